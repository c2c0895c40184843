import * as z from 'zod';
import { MIB } from '../../measures/bytes.js';
import { flag, optionalText, optionalUrl, text, whole } from './values.js';

/** There is no standard name. These are Python's, Java's two and Go's, then those that applications choose. */
const JOB_ID_ATTRIBUTES = [
  'job_id',
  'bq.job.id',
  'bq.rpc.response.job.id',
  'gcp.resource.destination.id',
  'bigquery.job_id',
  'bigquery.job.id',
  'gcp.bigquery.job_id',
  'gcp.bigquery.job.id',
  'db.bigquery.job_id',
  'bq.job_id',
];

const attributeNames = z.array(z.string().min(1)).min(1).max(100);

export const allocationSchema = z.strictObject({
  cost_center_attributes: attributeNames.default(['app.cost_center']),
  job_id_attributes: attributeNames.default(JOB_ID_ATTRIBUTES),
  /** From a service's name to the cost center that pays when its spans name none. */
  services: z.record(z.string(), text).default({}),
  /** How to reach the billing export. What is left out comes from a BigQuery warehouse's settings. */
  bigquery: z
    .strictObject({
      project: optionalText,
      location: optionalText,
      service_account_file: optionalText,
      api_url: optionalUrl,
    })
    .prefault({}),
  receiver: z
    .strictObject({ enabled: flag.default(false), max_body_bytes: whole(1024, 64 * MIB).default(8 * MIB) })
    .prefault({}),
});

export type AllocationSettings = z.output<typeof allocationSchema>;
