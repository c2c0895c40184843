import * as z from 'zod';
import { decodeRow } from '../warehouse/decode.js';
import { KEY_TABLES } from '../warehouse/tables/keys.js';
import type { Warehouse } from '../warehouse/warehouse.js';
import { ROLES } from './key.js';

const { columns } = KEY_TABLES.keys;
const names = z.array(z.string());
const common = { record_id: z.string(), key_id: z.string(), recorded_at: z.string() };

/** Strict, so that a limit which this release does not know is never ignored. */
const limitsSchema = z.strictObject({ cost_centers: names, services: names, environments: names, models: names });

const createdSchema = z.object({
  ...common,
  action: z.literal('created'),
  secret_sha256: z.string().regex(/^[\da-f]{64}$/),
  principal: z.string(),
  key_role: z.enum(ROLES),
  limits: limitsSchema,
});
const revokedSchema = z.object({ ...common, action: z.literal('revoked') });
export const recordSchema = z.union([createdSchema, revokedSchema]);

export type CreatedRecord = z.output<typeof createdSchema>;
export type KeyRecord = z.output<typeof recordSchema>;

export interface KeySet {
  /** Stays true once there has been a key, so that neither revoking nor losing the last one opens the gateway. */
  inUse: boolean;
  records: KeyRecord[];
}

/** A row that cannot be read gives no access, and still counts as a key. */
export async function readKeys(warehouse: Warehouse): Promise<KeySet> {
  const rows = await warehouse.query(
    (sql) => `SELECT ${sql.selectAll(columns, 'k')} FROM ${sql.table('keys').path} k ORDER BY k.record_id`,
  );
  const records = rows.flatMap((row) => recordSchema.safeParse(decodeRow(columns, row)).data ?? []);
  return { inUse: rows.length > 0, records };
}

/** The newer set decides which keys there are. A revocation is never forgotten, even by a restored warehouse. */
export function updated(older: KeySet | undefined, newer: KeySet): KeySet {
  const known = new Set(newer.records.map(({ record_id }) => record_id));
  const kept = older?.records.filter(({ action, record_id }) => action === 'revoked' && !known.has(record_id)) ?? [];
  return { inUse: newer.inUse || older?.inUse === true, records: [...newer.records, ...kept] };
}

/** Every key that was created, and when it was revoked. */
export function keysIn({ records }: KeySet): (CreatedRecord & { revoked_at: string | null })[] {
  const revoked = new Map(
    records.filter(({ action }) => action === 'revoked').map(({ key_id, recorded_at }) => [key_id, recorded_at]),
  );
  return records
    .filter((record) => record.action === 'created')
    .map((record) => ({ ...record, revoked_at: revoked.get(record.key_id) ?? null }));
}
