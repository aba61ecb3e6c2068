import { SfericError } from '../../model/errors.js';
import type { TaskOptions } from '../../util/task.js';
import type { JobInput, JobName, JobResult, JobRequest, JobMessage } from './jobs.js';
import { startWorker } from './start-worker.js';

/** Runs a job in a worker of its own. Aborting terminates the worker, which frees its memory at once. */
export async function runInWorker<Name extends JobName>(
  job: Name,
  input: JobInput<Name>,
  { signal, onProgress }: TaskOptions,
): Promise<JobResult<Name>> {
  signal?.throwIfAborted();
  const worker = startWorker();
  const listening = new AbortController();
  try {
    return await new Promise((resolve, reject) => {
      signal?.addEventListener('abort', () => reject(signal.reason as Error), { signal: listening.signal });
      worker.onerror = () => reject(new Error('the worker could not be started; is the page still being served?'));
      worker.onmessage = ({ data }: MessageEvent<JobMessage>) => {
        if ('progress' in data) onProgress?.(data.progress);
        else if ('error' in data) reject(new SfericError(data.error.reason, data.error));
        else resolve(data.result as JobResult<Name>);
      };
      worker.postMessage({ job, input } satisfies JobRequest);
    });
  } finally {
    listening.abort();
    worker.terminate();
  }
}
