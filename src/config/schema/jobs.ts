import * as z from 'zod';
import { DAY_MS } from '../../measures/time.js';
import { flag, optionalUrl, whole } from './values.js';

/** Top-level keys of the configuration. */
export const jobSections = {
  jobs: z
    .strictObject({
      /** Asks the provider about open jobs, on endpoints that hold a credential. */
      poll: flag.default(true),
      /** The longest pause between two questions about one job. */
      poll_interval_ms: whole(100, DAY_MS).default(60_000),
      /** How long results wait for another replica to name their creator. The default depends on the warehouse. */
      creator_wait_ms: whole(0, 30 * DAY_MS).optional(),
      /** Anthropic keeps results for 29 days, and OpenAI for 30. */
      give_up_after_ms: whole(1000, 366 * DAY_MS).default(45 * DAY_MS),
      /** Where callers reach the gateway, when their `Host` header does not say. */
      public_url: optionalUrl,
    })
    .prefault({}),
};
