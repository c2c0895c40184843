/** Every row group makes each opening of the file slower, and deliveries merge small ones up to this size in memory. */
export const ROW_GROUP_ROWS = 16_384;
/** A delivery this large makes a fair row group by itself, and tells that the calls need the CPU more than a merge does. */
const BUSY_ROWS = 1500;
const BUSY_MS = 60_000;
/** A screen that refreshes all day must not keep the file from ever being merged. */
const MAX_PUT_OFF_DELIVERIES = 200;

/** Says which deliveries may merge row groups. A merge holds the file, so it gives way to calls and to people. */
export class MergeTiming {
  private hasDelivered = false;
  private busyUntilMs = 0;
  private putOff = { deliveries: 0, rows: 0 };

  /** To be asked once for each delivery. */
  allowsMerge(rows: number, isQueried: boolean): boolean {
    if (rows >= BUSY_ROWS) this.busyUntilMs = performance.now() + BUSY_MS;
    // A report delivers once, to catch up with the journal, and should not wait for a merge.
    const isFirst = !this.hasDelivered;
    this.hasDelivered = true;
    if (isFirst || performance.now() < this.busyUntilMs) return false;
    const putOff = { deliveries: this.putOff.deliveries + 1, rows: this.putOff.rows + rows };
    const isOverdue = putOff.deliveries > MAX_PUT_OFF_DELIVERIES || putOff.rows > ROW_GROUP_ROWS;
    const isAllowed = isOverdue || !isQueried;
    this.putOff = isAllowed ? { deliveries: 0, rows: 0 } : putOff;
    return isAllowed;
  }
}
