// The one job that runs at a time: its progress, the button that cancels it, and its error.
import type { Progress, TaskOptions } from '../util/task.js';
import { fixed, sentence } from '../report/words.js';
import { button, el } from './dom.js';

/** Resolves to the status message to show when it is done. */
export type Job = (task: Required<TaskOptions>) => Promise<string>;

export interface Activity {
  readonly element: HTMLElement;
  /** Cancels whatever still runs. */
  readonly start: (label: string, job: Job) => void;
}

export function createActivity(...actions: HTMLButtonElement[]): Activity {
  let running: AbortController | undefined;
  const cancel = button('Cancel', () => running?.abort());
  const bar = el('progress', { 'aria-label': 'Progress' });
  // A screen reader is told when a job starts and ends, but not of each step.
  const status = el('p', { role: 'status' });
  const detail = el('p', { class: 'note progress' });
  const alert = el('p', { role: 'alert' });
  const element = el(
    'div',
    { class: 'activity' },
    el('div', { class: 'row' }, actions, cancel, bar, status, detail),
    alert,
  );

  function setState(busy: boolean, message: string): void {
    // Hiding the focused button would lose the keyboard focus, so move the focus first.
    if (!busy && document.activeElement === cancel) actions[0].focus();
    cancel.hidden = bar.hidden = detail.hidden = !busy;
    bar.removeAttribute('value');
    detail.textContent = '';
    status.textContent = message;
  }

  function onProgress({ stage, done, total }: Progress): void {
    if (total) bar.value = done / total;
    else bar.removeAttribute('value');
    detail.textContent = sentence(done > 0 ? `${stage}: ${fixed(done)}${total ? ` of ${fixed(total)}` : ''}` : stage);
  }

  async function run(label: string, job: Job): Promise<void> {
    running?.abort();
    const own = (running = new AbortController());
    alert.textContent = '';
    setState(true, `${label}…`);
    try {
      const message = await job({ signal: own.signal, onProgress });
      if (running === own) setState(false, message);
    } catch (error) {
      if (running !== own) return;
      setState(false, own.signal.aborted ? 'Cancelled.' : 'Failed.');
      if (own.signal.aborted) return;
      alert.textContent = (error as Error).message;
      alert.scrollIntoView({ block: 'nearest' });
    }
  }

  setState(false, '');
  return { element, start: (label, job) => void run(label, job) };
}
