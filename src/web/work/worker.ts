// The Web Worker. It runs one job, and the page then terminates it.
import { SfericError } from '../../model/errors.js';
import type { Progress } from '../../util/task.js';
import { JOBS, type JobMessage, type JobRequest } from './jobs.js';

const reply = (message: JobMessage): void => postMessage(message);

async function serve({ job, input }: JobRequest): Promise<void> {
  try {
    reply({ result: await JOBS[job](input as never, { onProgress: (progress: Progress) => reply({ progress }) }) });
  } catch (error) {
    reply({
      error:
        error instanceof SfericError
          ? { reason: error.reason, file: error.file, line: error.line }
          : { reason: explain(error) },
    });
  }
}

function explain(error: unknown): string {
  const { name, message } = error instanceof Error ? error : new Error(String(error));
  if (name === 'NotReadableError' || name === 'NotFoundError') {
    return 'a file cannot be read: it is a folder, or has changed since it was chosen; choose it again';
  }
  if (/memory|allocation failed/i.test(message)) {
    return 'the browser has no memory for so many reports; choose fewer, or use the command line, which streams';
  }
  return `an unexpected error, which is a fault of Sferic's: ${message}`;
}

addEventListener('message', ({ data }: MessageEvent<JobRequest>) => void serve(data));
