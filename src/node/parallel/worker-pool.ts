// The threads of a run. The main thread takes tasks too, so N threads are N - 1 workers, and one thread needs none.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { serialize } from 'node:v8';
import type { Piscina } from 'piscina';
import { SfericError } from '../../model/errors.js';
import { ADDRESS_LIMIT_BYTES, MAX_THREADS, releaseAddressSpace } from '../address-space.js';
import { mapInOrder } from './in-order.js';
import type { Job } from './jobs.js';
import { createTaskRunner } from './task-runner.js';
import type { Task, TaskResult } from './task.js';
import type { WorkerRequest, WorkerResponse } from './worker.js';

/** Workers start at once for an input of this size, which takes about as long to locate as a worker takes to start. */
const START_AT_BYTES = 16 * 2 ** 20;
/** For a smaller input they start once the main thread has worked this long, as on compressed or hard strokes. */
const START_AFTER_MS = 200;
/** The size of a well-compressed block. No more workers start than the input can have blocks. */
const MIN_BYTES_PER_WORKER = 2 ** 18;
/** Enough that a worker is never idle while the main thread runs a task of its own. */
const TASKS_PER_WORKER = 3;
/** How many tasks may be running or waiting for an earlier one to finish, for each thread. */
const WINDOW_PER_THREAD = 6;
/** Under `ulimit -v`: the address space for a worker's compiled code, of which Node 24 would reserve 512 MB. */
const LIMITED_CODE_MB = 64;

function serializeShared(job: Job): Uint8Array {
  const bytes = serialize(job);
  const copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

/** Idle workers do not keep the process alive, so a pool needs no closing. */
export class WorkerPool {
  private readonly runTask = createTaskRunner();
  private size: number;
  private piscina?: Piscina<WorkerRequest, WorkerResponse>;
  private failure?: Error;
  private readyWorkers = 0;
  private tasksInWorkers = 0;
  private mainBusyMs = 0;
  /** A worker prepares a job once, however often it is run. */
  private readonly sentJobs = new WeakMap<Job, Omit<WorkerRequest, 'task'>>();
  private nextJobId = 0;
  private nextInputId = 0;

  /** `inputBytes` is undefined for a pipe. */
  constructor(threads: number, inputBytes?: number) {
    this.size = Math.min(
      Math.min(threads, MAX_THREADS) - 1,
      Math.ceil((inputBytes ?? Infinity) / MIN_BYTES_PER_WORKER),
    );
    if ((inputBytes ?? 0) >= START_AT_BYTES) this.start();
  }

  /** Leaves all further work to the main thread. Call it between jobs. */
  async dismiss(): Promise<void> {
    [this.size, this.readyWorkers] = [0, 0];
    await this.piscina?.removeAllListeners('message').destroy();
  }

  /** For `Task.inputId`. */
  newInputId(): number {
    return this.nextInputId++;
  }

  /** Yields each entry of the queue with its task's result, in order. A task with no blocks has no result. */
  run<T extends { readonly task: Task }>(job: Job, queue: AsyncIterable<T>): AsyncGenerator<[T, TaskResult?]> {
    const runWith =
      (run: (task: Task) => Promise<TaskResult>) =>
      async (queued: T): Promise<[T, TaskResult?]> =>
        queued.task.blocks.length > 0 ? [queued, await run(queued.task)] : [queued];
    return mapInOrder(queue, {
      window: WINDOW_PER_THREAD * (this.size + 1),
      hasFreeWorker: () => this.tasksInWorkers < TASKS_PER_WORKER * this.readyWorkers,
      runOnMain: runWith((task) => this.runOnMain(job, task)),
      runOnWorker: runWith((task) => this.runOnWorker({ ...this.requestFor(job), task })),
    });
  }

  private requestFor(job: Job): Omit<WorkerRequest, 'task'> {
    const request = this.sentJobs.get(job) ?? { jobId: this.nextJobId++, kind: job.kind, job: serializeShared(job) };
    this.sentJobs.set(job, request);
    return request;
  }

  private start(): void {
    if (this.piscina || this.size < 1) return;
    // Loaded here, so that a run without workers does not wait for it.
    const Pool = createRequire(import.meta.url)('piscina') as typeof Piscina;
    this.piscina = new Pool({
      filename: fileURLToPath(new URL('worker.cjs', import.meta.url)),
      minThreads: this.size,
      maxThreads: this.size,
      concurrentTasksPerWorker: TASKS_PER_WORKER,
      recordTiming: false,
      resourceLimits: ADDRESS_LIMIT_BYTES ? { codeRangeSizeMb: LIMITED_CODE_MB } : undefined,
    });
    // A worker counts only once it says that it is ready. A task sent sooner would hold up all the results after it.
    this.piscina.on('message', () => this.readyWorkers++);
    this.piscina.on('error', (error: Error) => (this.failure ??= error));
  }

  private async runOnMain(job: Job, task: Task): Promise<TaskResult> {
    if (this.failure) throw this.failure;
    if (this.mainBusyMs > START_AFTER_MS) this.start();
    const startMs = performance.now();
    releaseAddressSpace();
    const result = await this.runTask(job, task);
    this.mainBusyMs += performance.now() - startMs;
    return result;
  }

  private async runOnWorker(request: WorkerRequest): Promise<TaskResult> {
    this.tasksInWorkers++;
    const response = await this.piscina!.run(request).finally(() => this.tasksInWorkers--);
    if ('error' in response) throw new SfericError(response.error.reason, response.error);
    return response;
  }
}
