import * as z from 'zod';
import { type CostCenter, findConflict, Registry } from '../attribution/registry.js';
import { InputError } from '../errors/errors.js';
import type { Row } from '../imports/table/index.js';
import { SourceDocument } from './document.js';
import { costCenterSchema } from './schema/index.js';
import type { Settings } from './settings.js';
import { readTextFile } from './text-file.js';

const MAX_COST_CENTERS = 100_000;
const ID_COLUMNS = ['id', 'cost_center_id', 'uuid'];
const NAME_COLUMNS = ['name', 'cost_center_name'];
const listSchema = z.array(costCenterSchema);

/** The file that `cost_centers` names, if it names one. */
export function registryFile({ cost_centers: source, resolvePath }: Settings): string | undefined {
  return typeof source === 'string' ? resolvePath(source) : undefined;
}

export async function loadRegistry(settings: Settings): Promise<Registry | undefined> {
  const source = settings.cost_centers;
  if (source === undefined) return undefined;
  if (source.length === 0) settings.fail(['cost_centers'], 'is empty, so every call would be refused');
  if (typeof source !== 'string') return checked(source, (index, why) => settings.fail(['cost_centers', index], why));
  const path = settings.resolvePath(source);
  const registry = /\.(?:ya?ml|json)$/i.test(path) ? readYaml(path) : await readTable(path).catch(withoutFlags);
  if (registry.centers.length === 0)
    throw new InputError(`${path}: holds no cost center, so every call would be refused`);
  return registry;
}

/** The table reader's advice names flags that a configuration has no place for. */
function withoutFlags(error: unknown): never {
  if (!(error instanceof InputError)) throw error;
  throw new InputError(error.message.replace(/name the encoding with --encoding.*/, 'save the file as UTF-8'));
}

function checked(centers: CostCenter[], fail: (index: number, why: string) => void): Registry {
  const conflict = findConflict(centers);
  if (conflict) fail(conflict.index, conflict.message);
  return new Registry(centers);
}

/** A bare list, or one under `cost_centers` as in the configuration. */
function readYaml(path: string): Registry {
  const document = new SourceDocument(path, readTextFile(path));
  if (Array.isArray(document.value)) return checked(document.parse(listSchema), (at, why) => document.fail([at], why));
  const { cost_centers: centers } = document.parse(z.strictObject({ cost_centers: listSchema }));
  return checked(centers, (index, why) => document.fail(['cost_centers', index], why));
}

async function readTable(path: string): Promise<Registry> {
  const { openTable } = await import('../imports/table/index.js');
  const table = await openTable(path, {
    expected: 'the columns id and name',
    isHeader: (has) => ID_COLUMNS.some(has) && NAME_COLUMNS.some(has),
  });
  const rows: Row[] = [];
  const centers: CostCenter[] = [];
  for await (const row of table.rows()) {
    if (rows.push(row) > MAX_COST_CENTERS) row.fail(`more than ${MAX_COST_CENTERS} cost centers`);
    const first = (columns: string[]): string => columns.map((column) => row.text(column)).find(Boolean) ?? '';
    const aliases = first(['aliases', 'alias']).split(/[;,|]/);
    const { data, error } = costCenterSchema.safeParse({
      id: first(ID_COLUMNS),
      name: first(NAME_COLUMNS),
      aliases: aliases.filter((alias) => alias.trim() !== ''),
    });
    centers.push(data ?? row.fail(`${String(error?.issues[0]?.path[0])}: ${error?.issues[0]?.message}`));
  }
  return checked(centers, (index, why) => rows[index]?.fail(why));
}
