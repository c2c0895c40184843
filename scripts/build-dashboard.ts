// Bundles the dashboard into dist/dashboard/public, with the licences of the packages that the bundle holds.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';
import { licensesOf } from './licenses.js';

const SOURCE = 'src/dashboard/web';
const PUBLIC = 'dist/dashboard/public';
const ASSETS = join(PUBLIC, 'assets');

rmSync(PUBLIC, { recursive: true, force: true });
mkdirSync(ASSETS, { recursive: true });
const { metafile } = await build({
  entryPoints: [join(SOURCE, 'main.tsx'), join(SOURCE, 'icon.svg')],
  outdir: ASSETS,
  entryNames: '[name]-[hash]',
  assetNames: '[name]-[hash]',
  loader: { '.woff2': 'file', '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: ['chrome123', 'firefox120', 'safari17.5'],
  define: { 'process.env.NODE_ENV': '"production"' },
  legalComments: 'none',
  banner: { js: '/*! Third-party licences: licenses.txt, beside this file. */' },
  metafile: true,
  logLevel: 'warning',
});

const outputs = Object.keys(metafile.outputs).map((path) => basename(path));
const page = readFileSync(join(SOURCE, 'index.html'), 'utf8').replace(
  /(?<=assets\/)(\w+)(\.\w+)/g,
  (file, name, end) => {
    const hashed = outputs.find((output) => output.startsWith(`${name}-`) && output.endsWith(end));
    if (!hashed) throw new Error(`index.html names ${file}, which the build does not make`);
    return hashed;
  },
);
writeFileSync(join(PUBLIC, 'index.html'), page);
writeFileSync(join(ASSETS, 'licenses.txt'), licensesOf(metafile));
