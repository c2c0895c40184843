// Replaces the compiled `report` command with a bundle. Finding and reading its 450 modules took a quarter of its time.
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { licensesOf } from './licenses.js';

const FOLDER = 'dist/cli/commands';
const PREFIX = 'report-bundle';
/** Those that every report loads. Other packages stay where npm put them. */
const BUNDLED_PACKAGES = ['@duckdb/node-api', 'decimal.js', 'fastest-levenshtein', 'p-queue', 'yaml', 'zod'];
/** `main` tells errors apart by their class, and the package's files are found from their module's own place. */
const SHARED_MODULES = /\/(errors\/errors|config\/package-files)\.js$/;

const isInPackage = (file: string): boolean => relative('.', file).includes('node_modules');

const boundaries: Plugin = {
  name: 'boundaries',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^.]/ }, ({ path, importer, kind }) => {
      const isBundled = kind === 'entry-point' || isInPackage(importer) || BUNDLED_PACKAGES.includes(path);
      return isBundled ? undefined : { path, external: true };
    });
    onResolve({ filter: /\.js$/ }, ({ path, importer, resolveDir }) => {
      const [, shared] = SHARED_MODULES.exec(join(resolveDir, path).replaceAll('\\', '/')) ?? [];
      return shared && !isInPackage(importer) ? { path: `../../${shared}.js`, external: true } : undefined;
    });
    onLoad({ filter: /src.ledger.duckdb\.ts$/ }, () => ({
      contents: "export const loadDuckDb = () => require('@duckdb/node-api');",
    }));
    // The binary is that of the installed API, whose version package.json therefore pins.
    onLoad({ filter: /node-bindings.duckdb\.js$/ }, () => ({
      contents: "module.exports = requireFrom(require.resolve('@duckdb/node-api'))('@duckdb/node-bindings');",
    }));
  },
};

for (const name of readdirSync(FOLDER).filter((file) => file.startsWith(PREFIX))) rmSync(join(FOLDER, name));
const { metafile } = await build({
  entryPoints: ['src/cli/commands/report.ts'],
  outdir: FOLDER,
  chunkNames: `${PREFIX}-[hash]`,
  bundle: true,
  splitting: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  minifyWhitespace: true,
  plugins: [boundaries],
  legalComments: 'none',
  banner: {
    js: `/*! Third-party licences: ${PREFIX}-licenses.txt, beside this file. */
import { createRequire as requireFrom } from 'node:module';
const require = requireFrom(import.meta.url);`,
  },
  metafile: true,
  logLevel: 'warning',
});
writeFileSync(join(FOLDER, `${PREFIX}-licenses.txt`), licensesOf(metafile));
