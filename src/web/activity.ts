// The one job that runs at a time: its progress, the button that cancels it, and its error.
import type { Progress, TaskOptions } from '../util/task.js';
import { fixed, sentence } from '../report/words.js';
import { button, el } from './dom.js';

/** Resolves to the words that tell what was done. */
export type Work = (task: Required<TaskOptions>) => Promise<string>;

export interface Activity {
  readonly element: HTMLElement;
  /** Cancels whatever still runs. */
  readonly start: (doing: string, work: Work) => void;
}

export function createActivity(...actions: HTMLButtonElement[]): Activity {
  let running: AbortController | undefined;
  const cancel = button('Cancel', () => running?.abort());
  const bar = el('progress', { 'aria-label': 'Progress' });
  // A screen reader is told when a job starts and ends, and is spared each step of it.
  const status = el('p', { role: 'status' });
  const detail = el('p', { class: 'note progress' });
  const alert = el('p', { role: 'alert' });
  const element = el(
    'div',
    { class: 'activity' },
    el('div', { class: 'row' }, actions, cancel, bar, status, detail),
    alert,
  );

  function setState(busy: boolean, words: string): void {
    // A hidden button would take the keyboard's place with it.
    if (!busy && document.activeElement === cancel) actions[0].focus();
    cancel.hidden = bar.hidden = detail.hidden = !busy;
    bar.removeAttribute('value');
    detail.textContent = '';
    status.textContent = words;
  }

  function onProgress({ stage, done, total }: Progress): void {
    if (total) bar.value = done / total;
    else bar.removeAttribute('value');
    detail.textContent = sentence(done > 0 ? `${stage}: ${fixed(done)}${total ? ` of ${fixed(total)}` : ''}` : stage);
  }

  async function run(doing: string, work: Work): Promise<void> {
    running?.abort();
    const own = (running = new AbortController());
    alert.textContent = '';
    setState(true, `${doing}…`);
    try {
      const words = await work({ signal: own.signal, onProgress });
      if (running === own) setState(false, words);
    } catch (error) {
      if (running !== own) return;
      setState(false, own.signal.aborted ? 'Cancelled.' : 'Failed.');
      if (own.signal.aborted) return;
      alert.textContent = (error as Error).message;
      alert.scrollIntoView({ block: 'nearest' });
    }
  }

  setState(false, '');
  return { element, start: (doing, work) => void run(doing, work) };
}
