import PQueue from 'p-queue';
import type { Intent } from '../driver.js';

/** Time for whoever has had a turn to ask for the next. */
const IDLE_MS = 15;

/** The file, as one driver has it open. */
export interface Hold {
  owner: object;
  intent: Intent;
  sinceMs: number;
  letGo(): Promise<void>;
}

const byPath = new Map<string, Turns>();

/** The operating system's lock tells processes apart, not connections, so those of one process take turns here. */
export class Turns {
  private readonly queue = new PQueue({ concurrency: 1 });
  private left: Hold | undefined;
  private timer: NodeJS.Timeout | undefined;

  static at(path: string): Turns {
    const turns = byPath.get(path) ?? new Turns();
    byPath.set(path, turns);
    return turns;
  }

  /** `work` takes over the hold that the last turn left, if that suits it. Any other is let go first. */
  take<Result>(suits: (hold: Hold) => boolean, work: (hold?: Hold) => Promise<Result>): Promise<Result> {
    return this.queue.add(async () => {
      const hold = this.left;
      this.left = undefined;
      clearTimeout(this.timer);
      if (hold && suits(hold)) return work(hold);
      await hold?.letGo();
      return work();
    });
  }

  /** At the end of a turn, in place of letting go. */
  leave(hold: Hold): void {
    this.left = hold;
    this.timer = setTimeout(() => this.clear().catch(() => {}), IDLE_MS);
  }

  /** Lets go of a hold that was left. It does not wait for a turn that is running. */
  async clear(): Promise<void> {
    if (this.left) {
      await this.take(
        () => false,
        async () => {},
      );
    }
  }
}
