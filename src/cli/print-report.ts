import type { Dimension } from '../reports/dimensions.js';
import { type Report, reportColumns } from '../reports/report.js';
import { type Column, type Format, printResult, warn } from './output.js';

const TABLE_MEASURES = {
  calls: 'calls',
  input_tokens: 'input',
  cache_read_tokens: 'cache read',
  output_tokens: 'output',
  computed_cost_usd: 'cost USD',
  adjustment_usd: 'adjusted USD',
  net_cost_usd: 'net USD',
  billable_cost_usd: 'billable USD',
  retry_overhead_usd: 'retries USD',
  unpriced_calls: 'unpriced',
};
/** A table leaves these out where nothing was re-priced. */
const ADJUSTED_MEASURES = ['adjustment_usd', 'net_cost_usd'];

export async function printReport(report: Report, by: readonly Dimension[], format: Format): Promise<void> {
  const { rows, total } = report;
  if (format === 'table') {
    const labels = by.map(({ name }) => ({ key: name === 'cost_center' ? 'cost_center_name' : name, title: name }));
    const isAdjusted = rows.some((row) => (row.adjustment_usd ?? '0') !== '0');
    const measures = Object.entries(TABLE_MEASURES)
      .filter(([key]) => isAdjusted || !ADJUSTED_MEASURES.includes(key))
      .map(([key, title]): Column => ({ key, title, numeric: true }));
    const [first] = labels;
    await printResult(
      format,
      [...labels, ...measures],
      first ? [...rows, { ...total, [first.key]: 'TOTAL' }] : [total],
    );
  } else {
    await printResult(
      format,
      reportColumns(by).map((key) => ({ key })),
      rows,
      report,
    );
  }
  if (total.unpriced_calls > 0) {
    warn(
      `Unpriced calls, whose cost is in no sum: ${total.unpriced_calls}. See: tallygate report --by model,unpriced_reason --filter unpriced_reason`,
    );
  }
  if (total.estimated_calls > 0) warn(`Calls priced from estimated counts: ${total.estimated_calls}.`);
}
