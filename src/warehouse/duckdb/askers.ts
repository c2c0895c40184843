import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** People's queries come in runs: a page asks several, and one click follows another. */
const RUN_MS = 10_000;

/** Tells every process whether somebody is asking, by a file's time. */
export class Askers {
  private readonly file: string;

  /** In the summaries' folder. A database too small to have one is quick to query anyway. */
  constructor(folder: string) {
    this.file = join(folder, 'last-asked');
  }

  get arePresent(): boolean {
    try {
      return Date.now() - statSync(this.file).mtimeMs < RUN_MS;
    } catch {
      return false;
    }
  }

  note(): void {
    try {
      writeFileSync(this.file, '');
    } catch {
      // The query may then wait for upkeep, and no more than that.
    }
  }
}
