import { setImmediate } from 'node:timers/promises';
import type { DuckDBConnection } from '@duckdb/node-api';
import type { TextRow } from '../driver.js';

/** A few milliseconds of work. A call through the gateway needs many turns of the event loop, so each must be short. */
const CELLS_A_TURN = 2000;

export async function query(
  connection: DuckDBConnection,
  sql: string,
  parameters: readonly string[] = [],
): Promise<TextRow[]> {
  const result = await connection.run(sql, parameters.length > 0 ? [...parameters] : undefined);
  const names = result.deduplicatedColumnNames();
  const rowsATurn = Math.ceil(CELLS_A_TURN / names.length);
  const rows: TextRow[] = [];
  for await (const chunk of result) {
    const columns = names.map((name, index) => ({ name, values: chunk.getColumnVector(index) }));
    for (let index = 0, { rowCount } = chunk; index < rowCount; index++) {
      const row: TextRow = {};
      for (const { name, values } of columns) row[name] = values.getItem(index) as string | null;
      if (rows.push(row) % rowsATurn === 0) await setImmediate();
    }
  }
  return rows;
}
