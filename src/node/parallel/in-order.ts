// Runs tasks on the main thread and on workers, and yields the results in the order of the tasks.
import { setImmediate as nextTurn } from 'node:timers/promises';

export interface Threads<Task, Result> {
  /** How many tasks may be running, or finished and not yet yielded. This bounds the memory. */
  readonly window: number;
  /** Whether a worker could take another task now. */
  hasFreeWorker(): boolean;
  runOnWorker(task: Task): Promise<Result>;
  runOnMain(task: Task): Promise<Result>;
}

interface Slot<Result> {
  readonly result: Promise<Result>;
  settled: boolean;
}

/** Errors, those of `tasks` too, are thrown in order, so that a run fails in the same way on any number of threads. */
export async function* mapInOrder<Task, Result>(
  tasks: AsyncIterable<Task>,
  threads: Threads<Task, Result>,
): AsyncGenerator<Result, void> {
  const iterator = tasks[Symbol.asyncIterator]();
  const slots: Slot<Result>[] = [];
  let hasEnded = false;

  function enqueue(result: Promise<Result>): Promise<void> {
    const slot = { result, settled: false };
    const settle = (): void => void (slot.settled = true);
    slots.push(slot);
    return result.then(settle, settle);
  }

  async function startNext(): Promise<void> {
    const pending = iterator.next();
    const next = await pending.catch(() => undefined);
    hasEnded = next?.done ?? !next;
    if (!next) await enqueue(pending as Promise<never>);
    else if (next.done) return;
    else if (threads.hasFreeWorker()) void enqueue(threads.runOnWorker(next.value));
    // A task on the main thread blocks the event loop. Let it turn, so that workers' results and signals arrive.
    else await enqueue(threads.runOnMain(next.value)).then(() => nextTurn());
  }

  try {
    while (!hasEnded || slots.length > 0) {
      const mayStart = !hasEnded && slots.length < threads.window;
      // First keep the workers busy, then yield finished results, and only then run a task on the main thread.
      if (mayStart && (threads.hasFreeWorker() || !slots[0]?.settled)) await startNext();
      else yield await slots.shift()!.result;
    }
  } finally {
    await iterator.return?.();
  }
}
