import { Command } from 'commander';
import { budgetsFor } from '../../../demo/budgets.js';
import { allocateCloudBill } from '../../../demo/cloud-bill.js';
import { playHistory } from '../../../demo/history.js';
import { playMonthEnd } from '../../../demo/month-end.js';
import { chargeBackSharedBill } from '../../../demo/shared-bill.js';
import { type Stage, withStage } from '../../../demo/stage.js';
import { tellStories } from '../../../demo/stories.js';
import { sendTraffic } from '../../../demo/traffic.js';
import { dimensionsOf } from '../../../reports/dimensions.js';
import { runReport } from '../../../reports/report.js';
import { withBooks } from '../../books.js';
import { type FormatFlags, formatOption, wholeNumber } from '../../options.js';
import { print, printJson, warn } from '../../output.js';
import { printReport } from '../../print-report.js';
import { printStatements } from '../close/view.js';
import { printReconciliation } from '../reconcile/view.js';
import { printStories, readStories } from './traces.js';

interface Flags extends FormatFlags {
  dir?: string;
  port: number;
  exit?: boolean;
}

export function demoCommand(): Command {
  return new Command('demo')
    .description('Fill a ledger with two simulated months, and serve its dashboard until Ctrl-C; needs no keys')
    .option(
      '--dir <folder>',
      'keep the demo’s files in this empty folder (default: a temporary one, removed at the end)',
    )
    .option('--port <port>', 'serve the dashboard here; 0 takes a free one', wholeNumber(0, 65_535), 0)
    .option('--exit', 'end after printing, as --format json and csv do')
    .addOption(formatOption())
    .action(runDemo);
}

async function runDemo(flags: Flags): Promise<void> {
  // From the start, so that an early Ctrl-C leaves no folder behind either.
  const signalled = new Promise<void>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
  await withStage(flags, async (stage) => {
    const invoiceFile = await play(stage, flags);
    const hints = `  An invoice to drop on Month end:  ${invoiceFile}
  The same figures in a terminal:   tallygate report --config ${stage.configFile} --by tag:feature\n`;
    if (flags.exit || flags.format !== 'table') return flags.dir === undefined ? undefined : say(flags, `\n${hints}`);
    await stage.withGateway(async (url) => {
      const ending = flags.dir === undefined ? 'stops the demo and removes its files' : 'stops the demo';
      await print(`\nThe dashboard is at ${url}/\n\n${hints}\nCtrl-C ${ending}.\n`);
      await signalled;
    });
  });
}

const say = async ({ format }: Flags, text: string): Promise<void> =>
  format === 'table' ? print(`${text}\n`) : warn(text);

async function play(stage: Stage, flags: Flags): Promise<string> {
  const { format } = flags;
  const startedAtMs = Date.now();
  await say(
    flags,
    'All traffic here is simulated: no provider is called and nothing is spent. The gateway and prices are real.\n',
  );
  const stories = await stage.withGateway((url) => sendTraffic(url).then(() => tellStories(url)));
  return withBooks({ config: stage.configFile }, async (books) => {
    const by = dimensionsOf(['cost_center,model']);
    const report = await runReport(books.warehouse, books.directory, { by, period: {}, filters: [] });
    if (format !== 'json') await printReport(report, by, format);

    const history = await playHistory(books, startedAtMs);
    await allocateCloudBill(books, history, stories[0].spanTraceId);
    await chargeBackSharedBill(books, history.period);
    stage.configure({ budgets: await budgetsFor(books, startedAtMs) });
    const traces = await readStories(books, stories);
    if (format === 'table') await printStories(traces);

    const { invoiceFile, reconciliation, statements } = await playMonthEnd(books, history);
    await say(
      flags,
      `\nThe ledger now also holds two simulated months, ${history.calls.length} calls. Last month against its simulated invoice:\n`,
    );
    if (format === 'json') await printJson({ ...report, traces, reconciliation, close: statements });
    if (format !== 'table') return invoiceFile;
    await printReconciliation(reconciliation, { format });
    await say(flags, '\nThe month is closed with a true-up, so that the cost centers together owe the invoice:\n');
    await printStatements(statements, { format });
    return invoiceFile;
  });
}
