// The workbench: files and settings at the top, one job at a time, and the last result below.
import type { TaskOptions } from '../util/task.js';
import { REPORT_CSS } from '../report/style.js';
import { createActivity } from './activity.js';
import { button, el, show } from './dom.js';
import { createFilePanel, onFilesDropped } from './files.js';
import { describeAnalysis, resultView } from './results.js';
import { createSettings } from './settings.js';
import { runInWorker } from './work/run.js';

const settings = createSettings();
const files = createFilePanel(openFiles, openExample);
const results = el('div', { class: 'results' });
const activity = createActivity(
  button('Calibrate', () => activity.start('Calibrating', (task) => analyse(true, task)), 'primary'),
  button('Locate', () => activity.start('Locating', (task) => analyse(false, task))),
);

async function analyse(fit: boolean, task: TaskOptions): Promise<string> {
  if (files.current().reports.length === 0) return 'Add a file of reports.';
  const input = { files: files.current(), settings: settings.read(), fit };
  const { analysis, calibration } = await runInWorker('analyse', input, task);
  if (calibration) files.putFit(calibration);
  show(results, resultView(activity, analysis, input.files, calibration));
  return describeAnalysis(analysis);
}

/** Clears the old results first, so that they are not left on show if the new files fail to load. */
function clearAndLocate(task: TaskOptions): Promise<string> {
  show(results);
  return analyse(false, task);
}

function openFiles(): void {
  activity.start('Reading', clearAndLocate);
}

function openExample(): void {
  activity.start('Calibrating the example', async (task) => {
    files.putExample(await runInWorker('example', undefined, task));
    show(results);
    return `Simulated example. ${await analyse(true, task)}`;
  });
}

onFilesDropped((dropped) =>
  activity.start('Reading', async (task) => {
    files.put(await runInWorker('assignRoles', dropped, task));
    return clearAndLocate(task);
  }),
);

document.head.prepend(el('style', {}, REPORT_CSS));
document
  .querySelector('main')
  ?.append(el('div', { class: 'halves' }, files.element, settings.element), activity.element, results);
openExample();
