export interface Progress {
  /** What is being done, as text for the user. */
  readonly stage: string;
  /** Strokes done in this stage, and how many it has, where that is known. */
  readonly done: number;
  readonly total?: number;
}

/** The options of every long-running job. */
export interface TaskOptions {
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** Short enough that a cancel feels immediate, long enough that the pauses cost a few percent at most. */
const PAUSE_EVERY_MS = 50;

/**
 * Returns a function for a long job to await between steps. It reports progress, yields to the event loop, and throws
 * if the job was aborted.
 */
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
