import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, expect, it, vi } from 'vitest';
import { storeRun } from '../../src/allocation/store.js';
import { dimensionsOf, parseDimension } from '../../src/reports/dimensions.js';
import { Directory } from '../../src/reports/directory.js';
import { runOverview } from '../../src/reports/overview/overview.js';
import { runReport } from '../../src/reports/report.js';
import { parseTagFilters } from '../../src/reports/selection.js';
import { keepSummaries } from '../../src/reports/summaries/keeper.js';
import { refreshSummaries } from '../../src/reports/summaries/refresh.js';
import { Shelf } from '../../src/reports/summaries/shelf.js';
import { newRecord } from '../../src/traces/completion.js';
import { DuckDbDriver } from '../../src/warehouse/duckdb/driver.js';
import { Warehouse } from '../../src/warehouse/warehouse.js';
import { costEvent } from '../support/events.js';
import { tempFolder } from '../support/files.js';

vi.mock('node:fs/promises', { spy: true });

const START = Date.parse('2026-10-30');
const [HOUR, DAY] = [60, 1440];
const ms = (minutes) => START + minutes * 60_000;
const at = (minutes) => new Date(ms(minutes)).toISOString();
const directory = new Directory([]);
const opened = [];
afterEach(async () => {
  vi.restoreAllMocks();
  vi.mocked(writeFile).mockReset();
  vi.useRealTimers();
  await Promise.all(opened.splice(0).map((warehouse) => warehouse.close()));
});

/** One file, read with summaries from a few rows on, and without any. */
function books(nowMinutes = 10 * DAY) {
  vi.useFakeTimers({ toFake: ['Date'], now: ms(nowMinutes), shouldAdvanceTime: true });
  const file = join(tempFolder({}), "it's [a] *.duckdb");
  const folder = `${file}.summaries`;
  const [summed, plain] = [{ folder, minRows: 4 }, undefined].map(
    (summaries) => new Warehouse(Object.assign(new DuckDbDriver(file), { summaries }), { schema: 's', table: 't' }),
  );
  opened.push(summed, plain);
  const files = () =>
    (existsSync(folder) ? readdirSync(folder, { recursive: true }) : [])
      .filter((name) => name.endsWith('.parquet'))
      .map((name) => join(folder, name));
  const report = (by = 'day', period = {}) =>
    runReport(summed, directory, { by: dimensionsOf([by]), period, filters: [] });
  const total = async (by) => (await report(by)).total;
  const refresh = () => refreshSummaries(summed, new AbortController().signal);
  return { file, folder, summed, plain, files, report, total, refresh };
}

const daily = (days, more) =>
  Array.from({ length: days * 6 }, (_, index) => costEvent({ timestamp: at(index * 4 * HOUR), ...more }));

function reprice(warehouse, { event_id, timestamp }, revision, net_cost_usd) {
  const adjustment_id = `${event_id}#${revision}`;
  const recorded_at = new Date().toISOString();
  return warehouse.insert('adjustments', [{ adjustment_id, event_id, timestamp, revision, net_cost_usd, recorded_at }]);
}

function allocate(warehouse, minutes, cost_usd) {
  const shares = cost_usd ? [{ cost_center: 'web', cost_usd, allocation_method: 'even' }] : [];
  const line = { identity: 'a', source: 'cloud', startMs: ms(minutes), endMs: ms(minutes + 60), billed_usd: cost_usd };
  return storeRun(warehouse, 'test', {}, [{ ...line, shares }]);
}

// Most lie within a retry's reach of a midnight.
const minutes = fc
  .tuple(fc.nat(4), fc.oneof(fc.integer({ min: -70, max: 70 }), fc.constantFrom(-60, 0, 60), fc.nat(DAY)))
  .map(([day, minute]) => day * DAY + minute);
const amount = fc.bigInt(1n, 10n ** 18n - 1n).map((attos) => `3.${String(attos).padStart(18, '0')}`);
const event = fc.record({
  timestamp: minutes.map(at),
  cost_center: fc.constantFrom('growth', 'growth', 'QUARANTINE'),
  principal: fc.constantFrom('ann', null),
  status: fc.constantFrom('ok', 'error'),
  request_id: fc.constantFrom('a', 'b', 'c'),
  parent_request_id: fc.constantFrom('a', 'b', null, null),
  retry_group: fc.constantFrom('g', null, null, null),
  retry_multiplier: fc.constantFrom('0', '0.333333'),
  request_tags: fc.constantFrom({}, { team: 'ml' }, { team: '' }),
  endpoint_tags: fc.constantFrom({}, { team: 'web' }),
  computed_cost_usd: fc.option(amount),
  cache_read_tokens: fc.constantFrom(0, 70),
  cache_read_cost_usd: fc.constant('0.000007'),
  rates: fc.constantFrom({ input: '1' }, { input: '0.3' }, {}),
});
const change = fc.oneof(
  { weight: 3, arbitrary: fc.record({ events: fc.array(event, { minLength: 1, maxLength: 3 }) }) },
  fc.record({ repriced: fc.nat(), cost: amount }),
  fc.record({ allocated: fc.constantFrom(DAY - 1, 2 * DAY), cost: fc.option(amount) }),
  fc.record({ waited: fc.nat(12 * HOUR) }),
);
const edge = fc.option(
  fc
    .oneof(
      minutes,
      fc.nat(5).map((day) => day * DAY),
    )
    .map(ms),
  { nil: undefined },
);
const question = fc.record({
  edges: fc.tuple(edge, edge),
  by: fc.constantFrom('cost_center', 'day', 'hour', 'month', 'principal', 'source', 'tag:team'),
  tags: fc.constantFrom('', '', '', 'team'),
  isOverview: fc.boolean(),
  isRefreshed: fc.constantFrom(true, false, false, false),
});

it('answers with summaries as without, whatever is added in between', async () => {
  const { summed, plain, files, refresh } = books(3 * DAY + 90);
  const events = fc.sample(event, { numRuns: 80, unbiased: true }).map(costEvent);
  await plain.insert('events', events);
  const numRuns = Number(process.env.SUMMARY_ROUNDS ?? 12);
  for (const [round, [made, asked]] of fc.sample(fc.tuple(change, question), { numRuns }).entries()) {
    if (made.events) await plain.insert('events', made.events.map(costEvent));
    if ('repriced' in made) await reprice(plain, events[made.repriced % events.length], round + 1, made.cost);
    if (made.allocated) await allocate(plain, made.allocated, made.cost);
    if (made.waited) vi.setSystemTime(Date.now() + made.waited * 60_000);
    if (asked.isRefreshed) await refresh();
    const [fromMs, toMs] = asked.edges.includes(undefined) ? asked.edges : asked.edges.toSorted((a, b) => a - b);
    const selection = { period: { fromMs, toMs }, filters: asked.tags ? parseTagFilters(asked.tags) : [] };
    const [by, nowMs] = [parseDimension(asked.by), Date.now()];
    const ask = (warehouse) =>
      asked.isOverview
        ? runOverview(warehouse, directory, { ...selection, by }, nowMs)
        : runReport(warehouse, directory, { ...selection, by: [by] });
    expect(await ask(summed), `round ${round}`).toEqual(await ask(plain));
  }
  expect(files()).not.toEqual([]);
}, 600_000);

it('reads the summaries, and sums again only the days that a change can reach', async () => {
  const { plain, files, total, report, file } = books();
  const events = [...daily(4), costEvent({ event_id: 'late', timestamp: at(2 * DAY - 1) })];
  await plain.insert('events', events);
  expect(await total()).toMatchObject({ calls: 25, retry_overhead_usd: '0' });
  const before = files();
  expect(before).toHaveLength(4);

  await plain.insert('events', [costEvent({ timestamp: at(2 * DAY + 59), parent_request_id: 'late' })]);
  expect((await report()).rows.map((row) => row.retry_overhead_usd)).toEqual(['0', '1', '0', '0']);
  expect(files().filter((name) => before.includes(name))).toHaveLength(2);
  expect(files()).toHaveLength(4);

  await reprice(plain, events[0], 1, '11');
  expect((await total()).net_cost_usd).toBe('36');
  await allocate(plain, DAY, '100');
  expect((await total()).net_cost_usd).toBe('136');
  await allocate(plain, DAY, null);
  expect((await total()).net_cost_usd).toBe('36');

  // Only an edit in place, which nothing in the product makes, shows that the rows themselves are not read.
  await edit(file, 'UPDATE s.t SET input_tokens = 0');
  expect((await total()).input_tokens).toBe(2600);
});

async function edit(file, statement) {
  const driver = new DuckDbDriver(file);
  await driver.withConnection('write', (connection) => connection.query(statement));
  await driver.close();
}

it('counts a run of shared costs from when it finishes', async () => {
  const { plain, total } = books();
  await plain.insert('events', daily(2));
  const insert = vi.spyOn(plain, 'insert').mockResolvedValueOnce(undefined);
  await allocate(plain, DAY, '100');
  expect((await total()).net_cost_usd).toBe('12');
  await plain.insert(...insert.mock.calls[0]);
  expect((await total()).net_cost_usd).toBe('112');
});

it('notices deleted events, and a backup that is put back', async () => {
  const { plain, total, file } = books();
  await plain.insert('events', daily(3));
  copyFileSync(file, `${file}.backup`);
  await plain.insert('events', daily(1));
  expect((await total()).calls).toBe(24);
  copyFileSync(`${file}.backup`, file);
  await plain.insert('events', daily(1, { computed_cost_usd: '2' }));
  expect((await total()).net_cost_usd).toBe('30');
  await edit(file, `DELETE FROM s.t WHERE "timestamp" = '${at(DAY + 4 * HOUR)}'`);
  expect((await total()).net_cost_usd).toBe('29');
});

it('notices a call that was in flight in the backup, and is booked anew under its id', async () => {
  const { plain, total, file } = books();
  await plain.insert('events', daily(1));
  copyFileSync(file, `${file}.backup`);
  const call = costEvent({ timestamp: at(HOUR), computed_cost_usd: '10' });
  await plain.insert('events', [call]);
  expect((await total()).net_cost_usd).toBe('16');
  copyFileSync(`${file}.backup`, file);
  await plain.insert('events', [{ ...call, status: 'interrupted', computed_cost_usd: '3' }]);
  expect((await total()).net_cost_usd).toBe('9');
});

it('notices another database in this one’s place', async () => {
  const [{ plain, total, file }, other] = [books(), books(11 * DAY)];
  await plain.insert('events', daily(2));
  await other.plain.insert('events', daily(2, { computed_cost_usd: '2' }));
  expect((await total()).net_cost_usd).toBe('12');
  copyFileSync(other.file, file);
  expect((await total()).net_cost_usd).toBe('24');
});

it('answers when another process removes a file between its check and its reading', async () => {
  const { plain, total, files } = books();
  await plain.insert('events', daily(3));
  await total();
  const { rowsSql } = Shelf.prototype;
  vi.spyOn(Shelf.prototype, 'rowsSql').mockImplementation(function (...args) {
    rmSync(files()[1]);
    return rowsSql.apply(this, args);
  });
  expect((await total()).net_cost_usd).toBe('18');
  expect(files()).toHaveLength(2);
});

it('answers on a full disk, and leaves no drafts', async () => {
  const { plain, total, folder } = books();
  await plain.insert('events', daily(2));
  vi.mocked(writeFile).mockImplementation(async (path) => {
    writeFileSync(path, '');
    throw new Error('ENOSPC: no space left on device, write');
  });
  expect((await total()).net_cost_usd).toBe('12');
  expect(readdirSync(folder).filter((name) => name.endsWith('.draft'))).toEqual([]);
});

it.each([
  ['cut short', (path) => truncateSync(path, 100)],
  [
    'changed within',
    (path) => writeFileSync(path, readFileSync(path, 'latin1').replaceAll('growth', 'gr0wth'), 'latin1'),
  ],
  ['deleted', (path) => rmSync(path)],
])('makes again the files that are %s', async (_, damage) => {
  const { plain, files, report, folder } = books();
  await plain.insert('events', daily(2));
  const [answer, made] = [await report('cost_center'), files()];
  for (const path of [...made, join(folder, 'census-1.json')]) damage(path);
  expect(await report('cost_center')).toEqual(answer);
  expect(files()).toHaveLength(made.length);
});

it('answers when the folder cannot be made', async () => {
  const { plain, total, folder } = books();
  await plain.insert('events', daily(2));
  writeFileSync(folder, '');
  expect((await total()).calls).toBe(12);
});

it('leaves a tag that a trace’s metadata has to the rows', async () => {
  const { plain, report } = books();
  await plain.insert('events', daily(2, { trace_id: 'one' }));
  expect((await report('tag:plan')).rows).toMatchObject([{ 'tag:plan': null }]);
  await plain.insert('traces', [{ ...newRecord('one', at(0), {}), metadata: { plan: 'team' } }]);
  expect((await report('tag:plan')).rows).toMatchObject([{ 'tag:plan': 'team', calls: 12 }]);
});

it('sums a day hour by hour as it goes, and keeps two files of it', async () => {
  const { plain, files, refresh, total } = books(0);
  await plain.insert('events', daily(1));
  for (let hour = 3; hour <= 27; hour += 4) {
    vi.setSystemTime(ms(hour * HOUR));
    await refresh();
    expect(files()).toHaveLength(hour < 27 ? (hour + 1) / 4 : 2);
  }
  expect((await total()).calls).toBe(6);
});

it('refreshes in the background what reports have asked for, and makes nothing for a few rows', async () => {
  const { summed, plain, files, total, folder } = books();
  await plain.insert('events', daily(1).slice(0, 3));
  await total();
  expect(existsSync(folder)).toBe(false);
  await plain.insert('events', daily(1));
  await total('principal');
  expect(files()).toHaveLength(1);
  vi.useFakeTimers({ toFake: ['Date', 'setTimeout'], now: Date.now() });
  const stop = keepSummaries(summed, { warn: (details) => expect.fail(details.reason) });
  vi.advanceTimersByTime(60_000);
  await vi.waitFor(() => expect(files()).toHaveLength(4), 20_000);
  stop();
});

it('sums nothing in the background while somebody asks, and goes on afterwards', async () => {
  const { summed, plain, files, refresh, folder } = books();
  await plain.insert('events', daily(1));
  mkdirSync(folder);
  await plain.whileAsked(async () => {});
  const askedAt = (atMs) => utimesSync(join(folder, 'last-asked'), new Date(atMs), new Date(atMs));
  askedAt(Date.now());
  const looks = vi.spyOn(summed, 'isQueried', 'get');
  const refreshing = refresh();
  await vi.waitUntil(() => looks.mock.calls.length > 2, 20_000);
  expect(files()).toEqual([]);
  askedAt(Date.now() - 11_000);
  await refreshing;
  expect(files()).toHaveLength(2);
});
