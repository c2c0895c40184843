import { DAY_MS } from '../../measures/time.js';
import type { Warehouse } from '../../warehouse/warehouse.js';
import { Census } from './census.js';
import { fill, type Step, stepsFor } from './fill.js';
import { cover, overlap } from './ranges.js';
import { shelvesInUse } from './shelves.js';

/** Last month, and the one that it is compared with. */
const REACH_MS = 93 * DAY_MS;
const MAX_FILES_A_DAY = 4;
/** More would keep deliveries and commands from the file for too long, and is left to a report that asks. */
const MAX_ROWS_AN_HOUR = 3_000_000;

/** Brings the recent days up to date: by the common labels, and by the extra ones that reports have asked for. */
export async function refreshSummaries(warehouse: Warehouse, signal: AbortSignal): Promise<void> {
  const { summaries } = warehouse;
  if (!summaries) return;
  const census = await warehouse.inOneTurn((query) => Census.take(query, summaries));
  const recent = overlap(census.extent, { fromMs: Date.now() - REACH_MS });
  if (census.rowsIn(recent) < summaries.minRows) return;
  for (const shelf of await shelvesInUse(warehouse, summaries.folder)) {
    const hours = await stepsFor(shelf, census, { grain: 'hour', range: recent }, summaries.minRows);
    const days = await stepsFor(shelf, census, { grain: 'day', range: recent }, summaries.minRows);
    // A day was summed hour by hour as it went, and one file is enough for that.
    const pieces = await shelf.summariesOf(recent, census, 'hour');
    const merges = days
      .filter(({ range }) => cover(range, pieces).parts.length > MAX_FILES_A_DAY)
      .map(({ range }): Step => ({ grain: 'hour', range }));
    const steps = [...hours, ...merges, ...days].filter(({ range }) =>
      census.hoursIn(range).every(([, rows]) => rows <= MAX_ROWS_AN_HOUR),
    );
    await fill(warehouse, summaries, shelf, steps, signal);
  }
}
