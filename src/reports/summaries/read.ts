import { messageOf } from '../../errors/errors.js';
import type { TextRow } from '../../warehouse/driver.js';
import type { Period, Sql } from '../../warehouse/sql.js';
import type { Query, Warehouse } from '../../warehouse/warehouse.js';
import type { Dimension } from '../dimensions.js';
import { extrasAmong } from '../fact-rows.js';
import { Census } from './census.js';
import { fill, type Step, settledUntil, stepsFor } from './fill.js';
import { type Grain, inner, isEmpty, overlap, without } from './ranges.js';
import { type Plan, Shelf } from './shelf.js';
import { markUsed } from './shelves.js';

const MAX_EXTRAS = 4;
/** Each is a statement of its own to plan. */
const MAX_GAPS = 6;

interface Need {
  periods: readonly Period[];
  dimensions: readonly Dimension[];
  /** The one of the periods, if any, that is wanted by the hour although no dimension says so. */
  hourly?: Period;
}

/** Without `rowsOf`, it reads the rows themselves. */
type Statement = (sql: Sql, rowsOf?: (period: Period) => string) => string;

const isSummable = ({ name }: Dimension): boolean => !/^(?:trace_id$|call_id$|metadata:)/.test(name);

/** Runs the statement on summaries where they hold, and on the rows of the rest. Makes those that are missing. */
export async function queryWithSummaries(warehouse: Warehouse, need: Need, statement: Statement): Promise<TextRow[]> {
  const { summaries } = warehouse;
  const extras = extrasAmong(need.dimensions);
  if (!summaries || extras.length > MAX_EXTRAS || !extras.every(isSummable)) return warehouse.query(statement);
  const shelf = new Shelf(warehouse, summaries.folder, extras);
  const attempt = (mayFill: boolean): Promise<{ rows: TextRow[] } | { steps: Step[] }> =>
    warehouse.inOneTurn(async (query) => {
      const census = await Census.take(query, summaries);
      const isSmall = census.rowsIn(census.extent) < summaries.minRows;
      if (isSmall || (await isInMetadata(query, extras))) return { rows: await query(statement) };
      const plans = await plansOf(shelf, census, need);
      const steps: Step[] = [];
      for (const wanted of mayFill ? missingOf(plans, need, census, summaries.minRows) : []) {
        steps.push(...(await stepsFor(shelf, census, wanted, summaries.minRows)));
      }
      if (steps.length > 0) return { steps };
      await markUsed(shelf);
      const planOf = (period: Period): Plan => plans.get(period) ?? unplanned();
      return { rows: await query((sql) => statement(sql, (period) => shelf.rowsSql(sql, planOf(period)))) };
    });
  try {
    for (let mayFill = true; ; mayFill = false) {
      const outcome = await attempt(mayFill);
      if ('rows' in outcome) return outcome.rows;
      // On a full disk, or in a folder that cannot be written, the rows stand in for what could not be made.
      await fill(warehouse, summaries, shelf, outcome.steps).catch(() => {});
    }
  } catch (error) {
    // Another process may remove a file after it was checked.
    if (!messageOf(error).includes('.summaries')) throw error;
    return warehouse.query(statement);
  }
}

function unplanned(): never {
  throw new Error('a statement asks for a period that it has not announced');
}

function isHourly(period: Period, { hourly, dimensions }: Need): boolean {
  return period === hourly || dimensions.some(({ name }) => name === 'hour');
}

async function plansOf(shelf: Shelf, census: Census, need: Need): Promise<Map<Period, Plan>> {
  const plans = new Map<Period, Plan>();
  for (const period of need.periods) {
    const grains: Grain[] = isHourly(period, need) ? ['hour'] : ['day', 'hour'];
    plans.set(period, await shelf.plan(overlap(census.extent, period), census, grains));
  }
  return plans;
}

/** What summaries could stand in for and do not. Nothing while those rows are few. */
function missingOf(plans: ReadonlyMap<Period, Plan>, need: Need, census: Census, minRows: number): Step[] {
  const missing = [...plans]
    .flatMap(([period, { gaps }]) =>
      gaps.flatMap((gap): Step[] => {
        const hours = inner('hour', overlap(gap, { toMs: settledUntil() }));
        const days = inner('day', hours);
        if (isHourly(period, need) || isEmpty(days)) return [{ grain: 'hour', range: hours }];
        return [
          { grain: 'day', range: days },
          ...without(hours, days).map((range): Step => ({ grain: 'hour', range })),
        ];
      }),
    )
    .filter(({ range }) => !isEmpty(range));
  const rows = missing.reduce((total, { range }) => total + census.rowsIn(range), 0);
  return missing.length > MAX_GAPS || rows >= minRows ? missing : [];
}

/** A trace's metadata can change at any time, and depends on who asks. Summaries hold only the tags on the rows. */
async function isInMetadata(query: Query, extras: readonly Dimension[]): Promise<boolean> {
  const keys = extras.filter((dimension) => dimension.withMetadata).map(({ name }) => name.slice('tag:'.length));
  if (keys.length === 0) return false;
  const found = await query((sql) => {
    const tests = keys.map((key) => `${sql.tag('metadata', key)} IS NOT NULL`);
    return `SELECT record_id FROM ${sql.table('traces').path} WHERE ${tests.join(' OR ')} LIMIT 1`;
  });
  return found.length > 0;
}
