import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { DuckDbDriver } from '../../src/warehouse/duckdb/driver.js';
import { MergeTiming } from '../../src/warehouse/duckdb/merges.js';
import { Warehouse } from '../../src/warehouse/warehouse.js';
import { costEvent } from '../support/events.js';
import { ROOT, tempFolder } from '../support/files.js';
import { eventsIn, warehouseContract } from './contract.js';

warehouseContract('DuckDB', () => ({ target: 'duckdb' }));

const open = (path) => new Warehouse(new DuckDbDriver(path), { schema: 'finops', table: 'llm_cost_events' });

it('lets another program read the view, and waits while that holds the file', async () => {
  const path = join(tempFolder(), "a=b/o'neil's [1]*.duckdb");
  const warehouse = open(path);
  await warehouse.insert('events', [costEvent()]);
  const script = `
    const { DuckDBInstance } = require('@duckdb/node-api');
    DuckDBInstance.create(process.argv[1]).then(async (instance) => {
      const reader = await (await instance.connect()).runAndReadAll('SELECT count(*) FROM finops.llm_cost_events_billable');
      console.log(String(reader.getRows()[0][0]));
      setTimeout(() => instance.closeSync(), 500);
    });`;
  const holder = spawn(process.execPath, ['-e', script, path], { cwd: ROOT });
  expect(String((await once(holder.stdout, 'data'))[0]).trim()).toBe('1');
  await warehouse.insert('events', [costEvent()]);
  expect(await eventsIn(warehouse)).toHaveLength(2);
  await warehouse.close();
});

it('starts again from a file that was cut off while it was being made, and never replaces any other', async () => {
  const folder = tempFolder({ 'cut.duckdb': '', 'other.duckdb': 'not a database' });
  const warehouse = open(join(folder, 'cut.duckdb'));
  await warehouse.insert('events', [costEvent()]);
  expect(await eventsIn(warehouse)).toHaveLength(1);
  await expect(open(join(folder, 'other.duckdb')).migrate()).rejects.toThrow(/not a valid DuckDB/);
  await warehouse.close();
});

const deliver = (warehouse, length) =>
  warehouse.insert(
    'events',
    Array.from({ length }, () => costEvent()),
  );
const rowGroupsIn = async (warehouse) =>
  (await warehouse.query(() => "SELECT DISTINCT row_group_id FROM pragma_storage_info('finops.llm_cost_events')"))
    .length;

it('merges small deliveries, but not at a command’s first one or while calls are many', async () => {
  const path = join(tempFolder(), 'merged.duckdb');
  const gateway = open(path);
  for (let count = 0; count < 3; count++) await deliver(gateway, 10);
  expect(await rowGroupsIn(gateway)).toBe(1);
  const command = open(path);
  await deliver(command, 10);
  await command.close();
  expect(await rowGroupsIn(gateway)).toBe(2);
  for (const length of [1500, 10]) await deliver(gateway, length);
  expect(await rowGroupsIn(gateway)).toBe(4);
  expect(await eventsIn(gateway)).toHaveLength(1550);
  await gateway.close();
});

it('puts merges off while somebody queries, also from another program, and makes them afterwards', async () => {
  const path = join(tempFolder(), 'asked.duckdb');
  const gateway = open(path);
  mkdirSync(gateway.summaries.folder);
  await open(path).whileAsked(async () => {});
  for (let count = 0; count < 3; count++) await deliver(gateway, 10);
  expect(await rowGroupsIn(gateway)).toBe(3);
  utimesSync(join(gateway.summaries.folder, 'last-asked'), new Date(0), new Date(0));
  await deliver(gateway, 10);
  expect(await rowGroupsIn(gateway)).toBe(1);
  expect(await eventsIn(gateway)).toHaveLength(40);
  await gateway.close();
});

it.each([
  [1, 201],
  [1000, 17],
])('with queries that never end, merges deliveries of %i rows every %i', (rows, every) => {
  const timing = new MergeTiming();
  const merging = [...Array(2 * every + 1).keys()].filter(() => timing.allowsMerge(rows, true));
  expect(merging).toEqual([every, 2 * every]);
});

/** Runs in another program, which cannot open a file that this one holds. It blocks, so no timer fires meanwhile. */
function countElsewhere(path) {
  const script = `require('@duckdb/node-api').DuckDBInstance.create(process.argv[1]).then(async (instance) => {
    const reader = await (await instance.connect()).runAndReadAll('SELECT count(*) FROM finops.llm_cost_events');
    console.log(String(reader.getRows()[0][0]));
  });`;
  const { stdout, stderr } = spawnSync(process.execPath, ['-e', script, path], { cwd: ROOT, encoding: 'utf8' });
  return /Conflicting lock/.test(stderr) ? 'held' : stdout.trim();
}

it('keeps the file from one turn of a question to the next, and lets go when it pauses, fails or ends', async () => {
  const path = join(tempFolder(), 'held.duckdb');
  const [warehouse, other] = [open(path), open(path)];
  await warehouse.migrate();
  vi.spyOn(performance, 'now').mockReturnValue(performance.now());
  onTestFinished(() => vi.restoreAllMocks());
  await warehouse.whileAsked(async () => {
    await deliver(warehouse, 1);
    expect(countElsewhere(path)).toBe('held');
    await expect.poll(() => countElsewhere(path), { timeout: 20_000 }).toBe('1');
    await deliver(warehouse, 1);
    await expect(warehouse.query(() => 'SELECT nothing')).rejects.toThrow('nothing');
    expect(countElsewhere(path)).toBe('2');
    await deliver(warehouse, 1);
    await deliver(other, 1);
    expect(await eventsIn(warehouse)).toHaveLength(4);
    await deliver(warehouse, 1);
  });
  expect(countElsewhere(path)).toBe('5');
  await Promise.all([warehouse.close(), other.close()]);
});

it('lets go after a long turn, although the question goes on', async () => {
  const path = join(tempFolder(), 'long.duckdb');
  const warehouse = open(path);
  await deliver(warehouse, 1);
  await warehouse.whileAsked(async () => {
    await warehouse.inOneTurn(() => sleep(350));
    expect(countElsewhere(path)).toBe('1');
  });
  await warehouse.close();
});
