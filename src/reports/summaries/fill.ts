import { setTimeout as sleep } from 'node:timers/promises';
import { CHAIN_WINDOW_MS } from '../../warehouse/billable.js';
import type { Summaries } from '../../warehouse/driver.js';
import type { Warehouse } from '../../warehouse/warehouse.js';
import { Census } from './census.js';
import { cover, type Grain, inner, outer, overlap, type Range, startOf } from './ranges.js';
import type { Shelf } from './shelf.js';
import { prepare } from './shelves.js';

const TURN_MS = 1500;
/** Longer than another process waits between two tries for the file. */
const PAUSE_MS = 40;
const LOOK_MS = 250;
const MAX_GIVE_WAY_MS = 30_000;
/** For a call to end and be delivered. One that takes longer only has its hours summed again. */
const ARRIVAL_MS = 5 * 60_000;
/** In multiples of `minRows`. It bounds a statement's memory and time. */
const MAX_STEP_SIZE = 10;

/** One file to make. */
export interface Step {
  grain: Grain;
  range: Range;
}

/** Before this, new calls and their retries change no hour. */
export function settledUntil(): number {
  return startOf('hour', Date.now() - CHAIN_WINDOW_MS - ARRIVAL_MS);
}

/** What is missing of one grain, for the days that a range touches. */
export async function stepsFor(shelf: Shelf, census: Census, wanted: Step, minRows: number): Promise<Step[]> {
  const { grain } = wanted;
  const settled = inner(grain, overlap(outer('day', wanted.range), { toMs: settledUntil() }));
  const made = await shelf.summariesOf(settled, census, grain);
  return cover(settled, made)
    .gaps.flatMap((gap) => stretchesOf(census, gap, grain, minRows))
    .map((range) => ({ grain, range }));
}

/** A busy day stands alone, so that a late row costs little. Quiet days share a file. */
function stretchesOf(census: Census, gap: Range, grain: Grain, minRows: number): Range[] {
  const stretches: (Range & { rows: number })[] = [];
  for (const [atMs, rows] of census.hoursIn(gap)) {
    const own = outer(grain, { fromMs: atMs, toMs: atMs + 1 });
    const last = stretches.at(-1);
    const isNewDay = last !== undefined && startOf('day', atMs) >= last.toMs;
    const limit = isNewDay ? minRows : grain === 'hour' ? MAX_STEP_SIZE * minRows : Infinity;
    if (last && last.rows < limit) Object.assign(last, { toMs: own.toMs, rows: last.rows + rows });
    else stretches.push({ ...own, rows });
  }
  return stretches;
}

/** A query has several turns, and would wait for a step before each. */
async function giveWay(warehouse: Warehouse, signal: AbortSignal): Promise<void> {
  for (let waitedMs = 0; warehouse.isQueried && waitedMs < MAX_GIVE_WAY_MS && !signal.aborted; waitedMs += LOOK_MS) {
    await sleep(LOOK_MS);
  }
}

/** Works in short turns, between which deliveries and other queries have theirs. With a signal, on one thread. */
export async function fill(
  warehouse: Warehouse,
  summaries: Summaries,
  shelf: Shelf,
  steps: readonly Step[],
  background?: AbortSignal,
): Promise<void> {
  if (steps.length === 0) return;
  await prepare(summaries.folder, shelf);
  const left = [...steps];
  while (left.length > 0) {
    if (background) await giveWay(warehouse, background);
    if (background?.aborted) return;
    await warehouse.inOneTurn(async (query) => {
      if (background) await query(() => 'SET threads = 1');
      const census = await Census.take(query, summaries);
      const deadline = Date.now() + (background ? 0 : TURN_MS);
      for (let step = left.shift(); step; step = Date.now() < deadline ? left.shift() : undefined) {
        // Another report may have done it meanwhile.
        const done = await shelf.summariesOf(step.range, census, step.grain);
        const { parts, gaps } = cover(step.range, done);
        if (parts.length !== 1 || gaps.length > 0) await shelf.add(query, census, step.grain, step.range);
      }
    });
    if (left.length > 0) await sleep(PAUSE_MS);
  }
}
