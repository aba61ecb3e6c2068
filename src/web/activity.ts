// The jobs that are running, each with its progress and a button that cancels it, and how the last ones ended.
import type { Child } from '../report/sheet.js';
import { fixed, sentence } from '../report/words.js';
import type { Progress, TaskOptions } from '../util/task.js';
import { button, el, show } from './dom.js';
import { nameControls } from './flags.js';

/** Resolves to the status message to show when it is done. */
export type Job = (task: Required<TaskOptions>) => Promise<string>;

/** An error that offers the user a way on. */
export class ErrorWithAction extends Error {
  constructor(
    message: string,
    readonly action: HTMLElement,
  ) {
    super(message);
  }
}

export interface Activity {
  readonly element: HTMLElement;
  /** Jobs run side by side. Only one with the same label is replaced. */
  readonly start: (label: string, job: Job) => void;
  /** Ends a job whose result is no longer wanted, without a message. */
  readonly stop: (label: string) => void;
  readonly isRunning: (label: string) => boolean;
}

/** `onError` gets the text of a failure before it is scrolled into view. */
export function createActivity(actions: readonly HTMLElement[], onError: (text: string) => void): Activity {
  const running = new Map<string, AbortController>();
  const ended = new Map<string, { message: string; error?: Child }>();
  // A screen reader is told when a job starts and ends, but not of each step.
  const status = el('p', { role: 'status' });
  const rows = el('div');
  const alert = el('div', { role: 'alert' });
  const element = el('div', { class: 'activity' }, el('div', { class: 'row' }, actions, status), rows, alert);

  function update(): void {
    const outcomes = [...ended.values()];
    const messages = [...outcomes.map(({ message }) => message), ...[...running.keys()].map((label) => `${label}…`)];
    status.textContent = messages.filter(Boolean).join(' ');
    show(
      alert,
      outcomes.map(({ error }) => error),
    );
  }

  function stop(label: string): void {
    running.get(label)?.abort();
    running.delete(label);
    update();
  }

  async function run(label: string, job: Job): Promise<void> {
    stop(label);
    if (running.size === 0) ended.clear();
    ended.delete(label);
    const controller = new AbortController();
    const { signal } = controller;
    const { row, onProgress } = progressRow(label, () => controller.abort());
    running.set(label, controller);
    rows.append(row);
    update();
    const outcome = await job({ signal, onProgress }).then(
      (message) => ({ message }),
      (error: Error) => (signal.aborted ? { message: `${label} was cancelled.` } : failure(label, error)),
    );
    // Removing the focused button would lose the keyboard focus, so move the focus first.
    if (row.contains(document.activeElement)) actions[0].focus();
    row.remove();
    if (running.get(label) !== controller) return;
    running.delete(label);
    ended.set(label, outcome);
    update();
    if (!('error' in outcome)) return;
    onError(alert.textContent);
    alert.scrollIntoView({ block: 'nearest' });
  }

  return { element, start: (label, job) => void run(label, job), stop, isRunning: (label) => running.has(label) };
}

function failure(label: string, error: Error): { message: string; error: Child } {
  const action = error instanceof ErrorWithAction && error.action;
  return { message: `${label} failed.`, error: [el('p', {}, nameControls(error.message)), action] };
}

function progressRow(label: string, cancel: () => void): { row: HTMLElement; onProgress: (step: Progress) => void } {
  const bar = el('progress', { 'aria-label': label });
  const detail = el('p', { class: 'note progress' });
  return {
    row: el('div', { class: 'row job', role: 'group', 'aria-label': label }, button('Cancel', cancel), bar, detail),
    onProgress({ stage, done, total }) {
      // A stage that counts nothing, such as a round of the fit, gets a moving bar and not an empty one.
      if (done > 0 && total) bar.value = done / total;
      else bar.removeAttribute('value');
      detail.textContent = sentence(done > 0 ? `${stage}: ${fixed(done)}${total ? ` of ${fixed(total)}` : ''}` : stage);
    },
  };
}
