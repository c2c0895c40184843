import { loadRegistry } from '../config/cost-centers.js';
import { dataDirOf, loadSettings, type Settings } from '../config/settings.js';
import { journalDisk, setAsideIn } from '../ledger/data-folder.js';
import { catchUp } from '../ledger/onlooker.js';
import { Directory } from '../reports/directory.js';
import { openWarehouse } from '../warehouse/open.js';
import type { Warehouse } from '../warehouse/warehouse.js';
import type { ConfigFlags } from './options.js';
import { warn } from './output.js';

export interface Books {
  settings: Settings;
  warehouse: Warehouse;
  directory: Directory;
  /** Rows of this data folder that the warehouse refuses, and that no figure includes. */
  refusedRows: number;
}

export async function withWarehouse<Result>(
  settings: Settings,
  work: (warehouse: Warehouse) => Promise<Result>,
): Promise<Result> {
  const warehouse = await openWarehouse(settings);
  return work(warehouse).finally(() => warehouse.close());
}

/** Opens the warehouse with everything in it that this data folder has settled, whether or not its gateway runs. */
export async function withBooks<Result>(flags: ConfigFlags, work: (books: Books) => Promise<Result>): Promise<Result> {
  const settings = loadSettings(flags.config);
  const registry = await loadRegistry(settings);
  const dataDir = dataDirOf(settings);
  const read = async (warehouse: Warehouse): Promise<Result> => {
    const shortfall = await catchUp(journalDisk(dataDir), warehouse);
    const refusedRows = shortfall.refusedRows + setAsideIn(dataDir).refusedFiles.length;
    if (refusedRows > 0)
      warn(`Left out: ${refusedRows} rows that the warehouse refuses. See "tallygate ledger status".`);
    if (shortfall.damagedRecords > 0) {
      warn(
        `Left out: ${shortfall.damagedRecords} damaged journal records. Start the gateway or run "tallygate ledger drain".`,
      );
    }
    return work({ settings, warehouse, directory: await Directory.load(warehouse, registry), refusedRows });
  };
  return withWarehouse(settings, (warehouse) => warehouse.whileAsked(() => read(warehouse)));
}
