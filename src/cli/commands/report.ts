// The build bundles this command, with copies of the modules that it uses. Only `main` may import it.
import type { Command } from 'commander';
import { describeOpenJobs, listOpenJobs } from '../../deferred/open-jobs.js';
import { dimensionsOf } from '../../reports/dimensions.js';
import { runReport } from '../../reports/report.js';
import { absenceFilters } from '../../reports/selection.js';
import { withBooks } from '../books.js';
import { type ConfigFlags, command, type FormatFlags, formatOption } from '../options.js';
import { warn } from '../output.js';
import { printReport } from '../print-report.js';
import { repeated, type SelectionFlags, selectionOf, withSelectionOptions } from '../selection-flags.js';

interface Flags extends ConfigFlags, FormatFlags, SelectionFlags {
  by?: string[];
  without?: string[];
}

export function reportCommand(): Command {
  return withSelectionOptions(command('report', 'Add up calls, tokens and cost'))
    .option('--by <dimensions>', 'such as cost_center,model, day or tag:feature (default: cost_center)', repeated)
    .option('--without <dimensions>', 'only rows that have no value for these', repeated)
    .addOption(formatOption())
    .action(async (flags: Flags) => {
      const by = dimensionsOf(flags.by ?? ['cost_center']);
      const { period, filters } = selectionOf(flags);
      const selection = { period, filters: [...filters, ...absenceFilters(flags.without)] };
      await withBooks(flags, async ({ warehouse, directory }) => {
        // Jobs first: one that settles in between is then named and counted, and not missing from both.
        const openJobs = await listOpenJobs(warehouse, directory, selection);
        const report = await runReport(warehouse, directory, { ...selection, by });
        await printReport({ ...report, ...(openJobs.total > 0 && { open_jobs: openJobs }) }, by, flags.format);
        if (openJobs.total > 0) warn(`Open jobs, whose cost is in no sum yet: ${describeOpenJobs(openJobs)}.`);
        if (report.rows.length === 0) warn(`No calls match in ${warehouse.description}.`);
      });
    });
}
