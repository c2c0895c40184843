import { InputError, messageOf } from '../errors/errors.js';
import { orGiveUp } from '../errors/timeout.js';
import { Directory } from '../reports/directory.js';
import { ApiError, type ApiParts } from './context.js';

/** Longer than any target's pause between deliveries. */
const FLUSH_TIMEOUT_MS = 15_000;
const QUERY_TIMEOUT_MS = 120_000;

/** Figures that lack settled calls would look complete, so there are none while those cannot be delivered. */
export async function readSettled<Result>(
  { ledger, warehouse, config, log }: ApiParts,
  read: (directory: Directory) => Promise<Result>,
): Promise<Result> {
  try {
    return await warehouse.whileAsked(async () => {
      await orGiveUp(ledger.flush(), FLUSH_TIMEOUT_MS, 'the warehouse');
      const reading = Directory.load(warehouse, config().policy.registry).then(read);
      return orGiveUp(reading, QUERY_TIMEOUT_MS, 'the warehouse');
    });
  } catch (error) {
    if (error instanceof InputError || error instanceof ApiError) throw error;
    log.warn({ reason: messageOf(error) }, 'cannot make a report');
    throw new ApiError(503, 'warehouse_unavailable', 'the warehouse does not answer; see the gateway’s log');
  }
}
