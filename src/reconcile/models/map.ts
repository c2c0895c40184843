import * as z from 'zod';
import { SourceDocument } from '../../config/document.js';
import { readTextFile } from '../../config/text-file.js';
import { openTable, type ReadOptions } from '../../imports/table/index.js';

const MAX_ROWS = 10_000;
const INVOICE_COLUMNS = ['invoice_model', 'bill_model', 'invoice', 'meter', 'from'];
const LEDGER_COLUMNS = ['ledger_model', 'ledger', 'model', 'to'];
const nameSchema = z.string().trim().min(1).max(256);
const mapSchema = z.record(z.string(), z.union([nameSchema, z.array(nameSchema).min(1)]));

/** The user's word on which of the ledger's models a name on the invoice stands for. Letter case does not matter. */
export class ModelMap {
  private readonly models = new Map<string, string[]>();

  add(invoiceName: string, ledgerModel: string): void {
    this.models.set(invoiceName.toLowerCase(), [...(this.get(invoiceName) ?? []), ledgerModel]);
  }

  has(invoiceName: string): boolean {
    return this.get(invoiceName) !== undefined;
  }

  get(invoiceName: string): readonly string[] | undefined {
    return this.models.get(invoiceName.toLowerCase());
  }
}

/** YAML or JSON with `invoice name: ledger model`, or a table with the columns `invoice_model` and `ledger_model`. */
export async function readModelMap(path: string, { encoding, onNote }: ReadOptions): Promise<ModelMap> {
  const map = new ModelMap();
  if (/\.(?:ya?ml|json)$/i.test(path)) {
    const entries = Object.entries(new SourceDocument(path, readTextFile(path)).parse(mapSchema));
    for (const [name, models] of entries) for (const model of [models].flat()) map.add(name, model);
    return map;
  }
  const table = await openTable(path, {
    encoding,
    onNote,
    expected: 'the columns invoice_model and ledger_model',
    isHeader: (has) => INVOICE_COLUMNS.some(has) && LEDGER_COLUMNS.some(has),
  });
  let rows = 0;
  for await (const row of table.rows()) {
    if (++rows > MAX_ROWS) row.fail(`more than ${MAX_ROWS} rows`);
    const first = (columns: string[]): string =>
      columns.map((column) => row.text(column)).find(Boolean) ?? row.fail(`${columns[0]} is empty`);
    map.add(first(INVOICE_COLUMNS), first(LEDGER_COLUMNS));
  }
  return map;
}
