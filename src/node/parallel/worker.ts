// The entry point of a helper thread.
import { deserialize } from 'node:v8';
import { parentPort } from 'node:worker_threads';
import { SfericError } from '../../model/errors.js';
import type { Job } from './jobs.js';
import { createTaskRunner, type Outcome, type Task } from './tasks.js';

export interface Order {
  /** A job can be large, so it is serialised once into shared memory, and a thread reads it when the id is new. */
  readonly jobId: number;
  readonly job: Uint8Array;
  readonly task: Task;
}

/** An error loses its class between threads, so one that is meant for the user travels as data. */
export type Reply = Outcome | { readonly refusal: Pick<SfericError, 'reason' | 'file' | 'line'> };

function createHandler(): (order: Order) => Promise<Reply> {
  const run = createTaskRunner();
  let current: { id: number; job: Job } | undefined;
  let queue: Promise<unknown> = Promise.resolve();

  async function serve({ jobId, job, task }: Order): Promise<Reply> {
    if (current?.id !== jobId) current = { id: jobId, job: deserialize(new Uint8Array(job)) as Job };
    try {
      return await run(current.job, task);
    } catch (error) {
      if (!(error instanceof SfericError)) throw error;
      return { refusal: { reason: error.reason, file: error.file, line: error.line } };
    }
  }

  return (order) => {
    const reply = queue.then(() => serve(order));
    queue = reply.catch(() => {});
    return reply;
  };
}

export default createHandler();
parentPort?.postMessage('ready');
