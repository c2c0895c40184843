import * as z from 'zod';
import { DAY_MS } from '../../measures/time.js';
import { flag, whole } from './values.js';

/** Top-level keys of the configuration. */
export const keySections = {
  keys: z
    .strictObject({
      /** Asks for keys even before any is known, as on a new replica that cannot reach the warehouse. */
      required: flag.default(false),
      /** How often the warehouse is asked. The default depends on the target. */
      poll_interval_ms: whole(100, DAY_MS).optional(),
      open_metrics: flag.default(false),
    })
    .prefault({}),
};
