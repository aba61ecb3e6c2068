export interface Progress {
  /** What is being done, in words fit to show. */
  readonly stage: string;
  /** Strokes done in this stage, and how many it has, where that is known. */
  readonly done: number;
  readonly total?: number;
}

/** What every long job takes. */
export interface TaskOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** Short enough that a cancel feels immediate, long enough that the pauses cost a few percent at most. */
const PAUSE_EVERY_MS = 50;

/** Returns a function for a long job to await between steps. It reports, lets the host's events run, and aborts. */
export function checkpoints({ signal, onProgress }: TaskOptions): (progress: Progress) => Promise<void> {
  let lastPauseMs = performance.now();
  return async (progress) => {
    onProgress?.(progress);
    if ((signal ?? onProgress) && performance.now() - lastPauseMs > PAUSE_EVERY_MS) {
      await new Promise((resume) => setTimeout(resume));
      lastPauseMs = performance.now();
    }
    signal?.throwIfAborted();
  };
}
