// usage: node duckdb.cjs THREADS SCRIPT...
// Runs the scripts in one DuckDB database. After each, prints its last row and the time it took.
// The first is the setup, and the line "Ready" follows it.
const { readFileSync } = require("fs");
const { DuckDBInstance } = require("@duckdb/node-api");

async function main([threads, ...scripts]) {
  const connection = await (await DuckDBInstance.create(":memory:", { threads })).connect();
  await connection.run("SET integer_division = true"); // As in PostgreSQL.
  for (const script of scripts) {
    const sql = readFileSync(script, "utf8");
    const start = performance.now();
    const rows = (await connection.runAndReadAll(sql)).getRows();
    const milliseconds = (performance.now() - start).toFixed(3);
    console.log(`${rows.at(-1) ?? ""}\nTime: ${milliseconds} ms`);
    if (script === scripts[0]) console.log("Ready");
  }
}

main(process.argv.slice(2));
