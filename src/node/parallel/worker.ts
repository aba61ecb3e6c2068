// The entry point of a worker thread.
import { deserialize } from 'node:v8';
import { parentPort } from 'node:worker_threads';
import { SfericError } from '../../model/errors.js';
import { releaseAddressSpace } from '../address-space.js';
import type { Job } from './jobs.js';
import { createTaskRunner } from './task-runner.js';
import type { Task, TaskResult } from './task.js';

export interface WorkerRequest {
  /** A job can be large, so it is serialised once into shared memory, and a thread reads it when the id is new. */
  readonly jobId: number;
  readonly kind: Job['kind'];
  readonly job: Uint8Array;
  readonly task: Task;
}

/** An error loses its class between threads, so a `SfericError` is sent as data. */
export type WorkerResponse = TaskResult | { readonly error: Pick<SfericError, 'reason' | 'file' | 'line'> };

/** Piscina hands over several tasks at once, and the task runner takes one at a time. */
function createHandler(): (request: WorkerRequest) => Promise<WorkerResponse> {
  const run = createTaskRunner();
  // A raw stream is parsed, grouped and located at once, so jobs of different kinds take turns.
  const jobs: Partial<Record<Job['kind'], { id: number; job: Job }>> = {};
  let queue: Promise<unknown> = Promise.resolve();

  async function serve({ jobId, kind, job, task }: WorkerRequest): Promise<WorkerResponse> {
    if (jobs[kind]?.id !== jobId) jobs[kind] = { id: jobId, job: deserialize(new Uint8Array(job)) as Job };
    releaseAddressSpace();
    try {
      return await run(jobs[kind].job, task);
    } catch (error) {
      if (!(error instanceof SfericError)) throw error;
      return { error: { reason: error.reason, file: error.file, line: error.line } };
    }
  }

  return (request) => {
    const response = queue.then(() => serve(request));
    queue = response.catch(() => {});
    return response;
  };
}

export default createHandler();
parentPort?.postMessage('ready');
