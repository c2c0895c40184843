import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packageFile } from '../../src/config/package-files.js';
import { DEFAULT_CONFIG_FILE } from '../../src/config/settings.js';

export interface Usage {
  /** Of the whole process, on all its threads. */
  cpuMicros: number;
  megabytes: number;
  peakMegabytes: number;
}

export interface Running {
  urls: string[];
  usage(): Promise<Usage>;
  stop(): Promise<void>;
}

const BIN = packageFile('dist/cli/main.js');
/** Loaded into each measured process, which then tells its own resource use when asked and when it exits. */
const PROBE = `data:text/javascript,${encodeURIComponent(`
  const tell = () => process.connected && process.send({ ...process.resourceUsage(), rss: process.memoryUsage.rss() });
  process.on('message', tell).on('exit', tell).channel?.unref();
`)}`;

const children = new Set<ChildProcess>();
const folders: string[] = [];
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

export function scratchFolder(config: object = {}): string {
  const folder = mkdtempSync(join(tmpdir(), 'tallygate-bench-'));
  folders.push(folder);
  writeFileSync(join(folder, DEFAULT_CONFIG_FILE), JSON.stringify(config));
  return folder;
}

function launch(args: string[], cwd?: string, isQuiet = false): { child: ChildProcess; nextUsage(): Promise<Usage> } {
  const child = spawn(process.execPath, ['--import', PROBE, ...args], {
    cwd,
    stdio: ['ignore', 'pipe', isQuiet ? 'ignore' : 'inherit', 'ipc'],
  });
  children.add(child.on('exit', () => children.delete(child)));
  const nextUsage = async (): Promise<Usage> => {
    const [{ userCPUTime, systemCPUTime, maxRSS, rss }] = await once(child, 'message');
    return {
      cpuMicros: userCPUTime + systemCPUTime,
      megabytes: Math.round(rss / 2 ** 20),
      peakMegabytes: Math.round(maxRSS / 1024),
    };
  };
  return { child, nextUsage };
}

/** Starts a Node program that prints its addresses when it is ready. */
export async function startServer(args: string[], cwd?: string): Promise<Running> {
  const { child, nextUsage } = launch(args, cwd);
  const closed = once(child, 'close');
  const failed = closed.then(() => Promise.reject(new Error(`${args.join(' ')} ended before it was ready`)));
  const printed = new Promise<string[]>((resolve) =>
    child.stdout?.on('data', (text) => {
      const urls = String(text).match(/http:\S+/g);
      if (urls) resolve(urls);
    }),
  );
  return {
    urls: await Promise.race([printed, failed]),
    usage() {
      child.send('usage');
      return nextUsage();
    },
    async stop() {
      child.kill('SIGTERM');
      await closed;
    },
  };
}

export function startScript(name: string, ...args: string[]): Promise<Running> {
  return startServer(['--import', 'tsx', fileURLToPath(new URL(name, import.meta.url)), ...args]);
}

export function startTallygate(folder: string): Promise<Running> {
  return startServer([BIN, 'serve', '--port', '0'], folder);
}

/** Runs a command to its end, and returns what it printed as JSON. */
export async function runCommand<Result>(
  folder: string,
  args: string[],
  { isQuiet = false }: { isQuiet?: boolean } = {},
): Promise<Usage & { result: Result; seconds: number }> {
  const started = performance.now();
  const { child, nextUsage } = launch([BIN, ...args, '--format', 'json'], folder, isQuiet);
  const [chunks = [], usage] = await Promise.all([child.stdout?.toArray(), nextUsage(), once(child, 'close')]);
  // The clock stops here: reading the output is this program's work, not the command's.
  const seconds = (performance.now() - started) / 1000;
  return { ...usage, seconds, result: JSON.parse(Buffer.concat(chunks).toString()) };
}
