// Spreads work over the calling thread and its helpers, and returns the results in the order of the work.
import { setImmediate as nextTurn } from 'node:timers/promises';

export interface Hands<Item, Result> {
  /** How many results may be under way or waiting for their turn. It bounds the memory. */
  readonly window: number;
  /** Whether a helper could take another item now. */
  hasRoom(): boolean;
  elsewhere(item: Item): Promise<Result>;
  here(item: Item): Promise<Result>;
}

interface Slot<Result> {
  readonly result: Promise<Result>;
  settled: boolean;
}

/** A failure, also one of `items`, is thrown in its turn, so that it is the same one however the work was spread. */
export async function* mapInOrder<Item, Result>(
  items: AsyncIterable<Item>,
  hands: Hands<Item, Result>,
): AsyncGenerator<Result, void> {
  const iterator = items[Symbol.asyncIterator]();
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
    else if (hands.hasRoom()) void enqueue(hands.elsewhere(next.value));
    // Working here blocks the event loop, which must turn for helpers' results and for signals to arrive.
    else await enqueue(hands.here(next.value)).then(() => nextTurn());
  }

  try {
    while (!hasEnded || slots.length > 0) {
      const mayStart = !hasEnded && slots.length < hands.window;
      // Helpers are fed first, then results are passed on, and only then does this thread take work itself.
      if (mayStart && (hands.hasRoom() || !slots[0]?.settled)) await startNext();
      else yield await slots.shift()!.result;
    }
  } finally {
    await iterator.return?.();
  }
}
