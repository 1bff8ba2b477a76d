// usage: node duckdb.cjs THREADS SCRIPT...
// Runs the scripts in one DuckDB database. After each, prints its last row and the time it took.
const { readFileSync } = require("fs");
const { DuckDBInstance } = require("@duckdb/node-api");

async function main([threads, ...scripts]) {
  const connection = await (await DuckDBInstance.create(":memory:", { threads })).connect();
  for (const script of scripts) {
    const sql = readFileSync(script, "utf8");
    const start = performance.now();
    const rows = (await connection.runAndReadAll(sql)).getRows();
    console.log(`${rows.at(-1) ?? ""}\nSeconds: ${(performance.now() - start) / 1000}`);
  }
}

main(process.argv.slice(2));
