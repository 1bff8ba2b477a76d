"""A listener's hold on a materialized view."""

from typing import Self

from ._database import Listener
from ._session import Session


class Subscription:
    """From `Connection.subscribe`. It lasts until it or its connection is closed.

    As a context manager, it closes at the end of the block.
    """

    def __init__(self, session: Session, view: str, listener: Listener) -> None:
        if not callable(listener):
            raise TypeError(f"the listener must be callable, not {type(listener).__name__}")
        self._session = session
        self._number = next(session.database.subscription_numbers)
        # Another thread may commit as soon as the engine has the subscription.
        session.database.listeners[self._number] = listener
        try:
            session.call(lambda: session.native.subscribe(view, self._number))
        except BaseException:
            del session.database.listeners[self._number]
            raise
        session.subscriptions.add(self._number)

    def close(self) -> None:
        """The listener is not called again."""
        if self._number in self._session.subscriptions:
            self._session.subscriptions.remove(self._number)
            del self._session.database.listeners[self._number]
            self._session.native.unsubscribe(self._number)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
