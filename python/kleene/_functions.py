"""Python functions, made ready for the engine to call."""

import inspect
import types
import typing
from collections.abc import Callable, Sequence
from typing import Any

from ._errors import error_for
from ._values import Plain, encode

_KINDS = (bool, int, float, str)  # In the order of the engine's Kind.


def kinds_of(
    function: Callable[..., object], parameters: Sequence[type] | None, returns: type | None
) -> list[int]:
    """Those of the parameters, then that of the result. Annotations supply what is not given.

    >>> def initial(name: str) -> str | None: ...
    >>> kinds_of(initial, None, None), kinds_of(len, [str], int)
    ([3, 3], [3, 1])
    """
    if not callable(function):
        raise TypeError(f"the function must be callable, not {type(function).__name__}")
    if parameters is None or returns is None:
        signature = inspect.signature(function, eval_str=True)
        if parameters is None:
            parameters = [each.annotation for each in signature.parameters.values()]
        returns = returns or signature.return_annotation
    return [_kind(annotation) for annotation in (*parameters, returns)]


def _kind(annotation: Any) -> int:
    if annotation is inspect.Signature.empty:
        raise TypeError("annotate the function, or give `parameters` and `returns`")
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    choices = set(typing.get_args(annotation)) - {types.NoneType} if is_union else {annotation}
    if len(choices) == 1 and (choice := choices.pop()) in _KINDS:
        return _KINDS.index(choice)
    message = f"a Python function's type {inspect.formatannotation(annotation)} is not supported"
    raise error_for("0A000", message, "", "Use bool, int, float or str, and cast in SQL.")


def adapt(function: Callable[..., object], failures: list[BaseException]) -> Callable[..., Plain]:
    """The result returns plain values, and leaves its last exception in `failures`."""

    def call(*arguments: Plain) -> Plain:
        try:
            return encode(function(*arguments))[0]
        except BaseException as error:
            failures[:] = [error]
            raise

    return call
