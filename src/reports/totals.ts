import { TOKEN_COLUMNS } from '../events/usage.js';
import { attosOf, attosText } from '../money/fixed-point.js';
import type { TextRow } from '../warehouse/driver.js';

const COUNT_NAMES = ['calls', ...TOKEN_COLUMNS, 'unpriced_calls', 'estimated_calls'] as const;
export const AMOUNT_NAMES = [
  'computed_cost_usd',
  'adjustment_usd',
  'net_cost_usd',
  'billable_cost_usd',
  'retry_overhead_usd',
] as const;
export const TOTAL_NAMES = [...COUNT_NAMES, ...AMOUNT_NAMES];

/** Amounts add up the priced rows. They are null where there are unpriced calls and nothing else has a cost. */
export type Totals = Record<(typeof COUNT_NAMES)[number], number> &
  Record<(typeof AMOUNT_NAMES)[number], string | null>;

/** Of rows that have a column for each total. */
export function totalsOf(groups: readonly TextRow[]): Totals {
  const totals: Record<string, number | string | null> = {};
  for (const name of COUNT_NAMES) totals[name] = groups.reduce((total, group) => total + Number(group[name] ?? 0), 0);
  for (const name of AMOUNT_NAMES) {
    totals[name] = attosText(groups.reduce((total, group) => total + attosOf(group[name] ?? '0'), 0n));
  }
  const isUnknown = totals.unpriced_calls !== 0 && totals.computed_cost_usd === '0' && totals.net_cost_usd === '0';
  if (isUnknown) for (const name of AMOUNT_NAMES) totals[name] = null;
  return totals as Totals;
}
