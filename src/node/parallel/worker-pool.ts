// The threads of a run. The main thread is one of them, so that N threads keep N cores busy and one needs no pool.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { serialize } from 'node:v8';
import type { Piscina } from 'piscina';
import { SfericError } from '../../model/errors.js';
import { mapInOrder } from './in-order.js';
import type { Job } from './jobs.js';
import { createTaskRunner, type Outcome, type Task } from './tasks.js';
import { holdHeapSize, optimiseLater } from './v8-settings.js';
import type { Order, Reply } from './worker.js';

/** A helper takes about as long to start as this many bytes take to locate. */
const WORTH_A_HELPER_BYTES = 16 * 2 ** 20;
/** A smaller input gets helpers too once it proves slow, being compressed or hard. */
const WORTH_A_HELPER_MS = 200;
/** A block of text, well compressed: there is no work for more helpers than the input has of these. */
const SMALLEST_SHARE_BYTES = 2 ** 18;
/** Enough that a helper never runs dry while the main thread is busy with a task of its own. */
const TASKS_PER_HELPER = 3;
/** Results that may wait for a slower thread. */
const WINDOW_PER_THREAD = 6;

/** By now the young generation of the heap has the size that the work needs. */
const SETTLED_MS = 1000;

export interface Crew {
  /** Runs each item's task, if it has one. */
  run<Item extends { readonly task?: Task }>(job: Job, items: AsyncIterable<Item>): AsyncGenerator<[Item, Outcome?]>;
}

function startPool(helpers: number): Piscina<Order, Reply> {
  // Only a run that needs it pays for loading it.
  const Pool = createRequire(import.meta.url)('piscina') as typeof Piscina;
  return new Pool({
    filename: fileURLToPath(new URL('worker.cjs', import.meta.url)),
    minThreads: helpers,
    maxThreads: helpers,
    concurrentTasksPerWorker: TASKS_PER_HELPER,
    recordTiming: false,
  });
}

function shared(job: Job): Uint8Array {
  const bytes = serialize(job);
  const copy = new Uint8Array(new SharedArrayBuffer(bytes.length));
  copy.set(bytes);
  return copy;
}

/** Idle helpers do not keep the process alive, so a crew needs no closing. */
export function createCrew(threads: number, inputBytes?: number): Crew {
  const runHere = createTaskRunner();
  const helpers = Math.min(threads - 1, Math.ceil((inputBytes ?? Infinity) / SMALLEST_SHARE_BYTES));
  let pool: Piscina<Order, Reply> | undefined;
  let [readyHelpers, tasksAway, busyMs, jobs] = [0, 0, 0, 0];
  let failure: Error | undefined;

  function hire(): void {
    if (pool || helpers < 1) return;
    pool = startPool(helpers);
    // Until a helper says that it is ready it gets nothing, lest the results behind its task wait for it.
    pool.on('message', () => {
      // No sooner: a changed setting voids the compiled code from which a thread starts.
      if (++readyHelpers === helpers) optimiseLater();
    });
    pool.on('error', (error: Error) => (failure ??= error));
  }
  if ((inputBytes ?? 0) >= WORTH_A_HELPER_BYTES) hire();

  async function here(job: Job, task: Task): Promise<Outcome> {
    if (failure) throw failure;
    if (busyMs > WORTH_A_HELPER_MS) hire();
    const [startMs, wasSettled] = [performance.now(), busyMs > SETTLED_MS];
    const outcome = await runHere(job, task);
    busyMs += performance.now() - startMs;
    if (busyMs > SETTLED_MS && !wasSettled) holdHeapSize();
    return outcome;
  }

  async function elsewhere(order: Order): Promise<Outcome> {
    tasksAway++;
    const reply = await pool!.run(order).finally(() => tasksAway--);
    if ('refusal' in reply) throw new SfericError(reply.refusal.reason, reply.refusal);
    return reply;
  }

  return {
    run<Item extends { readonly task?: Task }>(job: Job, items: AsyncIterable<Item>) {
      const jobId = jobs++;
      let bytes: Uint8Array | undefined;
      return mapInOrder<Item, [Item, Outcome?]>(items, {
        window: WINDOW_PER_THREAD * (helpers + 1),
        hasRoom: () => tasksAway < TASKS_PER_HELPER * readyHelpers,
        here: async (item) => [item, item.task && (await here(job, item.task))],
        elsewhere: async (item) => [
          item,
          item.task && (await elsewhere({ jobId, job: (bytes ??= shared(job)), task: item.task })),
        ],
      });
    },
  };
}
