// The workbench: files and settings at the top, the jobs that run, and the last result below.
import { SfericError } from '../model/errors.js';
import { REPORT_CSS } from '../report/style.js';
import type { TaskOptions } from '../util/task.js';
import { createActivity, ErrorWithAction } from './activity.js';
import { button, el } from './dom.js';
import { createFilePanel, describeFiles, onFilesDropped, sameFiles } from './files.js';
import { createFits } from './fits.js';
import { createResults, describeAnalysis } from './results.js';
import { createSettings } from './settings.js';
import type { Files } from './work/protocol.js';
import { runInWorker } from './work/run.js';

const [CALIBRATING, LOCATING, EXAMPLE] = ['Calibrating', 'Locating', 'Calibrating the example'];
const NO_REPORTS = 'Add a file of reports.';
/** The status is scrolled to unless this much of the results shows below it. */
const RESULTS_IN_VIEW_PX = 150;

const settings = createSettings();
const fits = createFits((calibration) => give({ calibration: [calibration] }));
const files = createFilePanel({ onChoose: give, onExample: openExample, onChange: fits.showBeside });
const calibrateButton = button('Calibrate', startCalibrating, 'primary');
const actions = [calibrateButton, button('Locate', () => startLocating()), fits.saveButton];
const activity = createActivity(actions, settings.reveal);
const results = createResults(activity);

function give(given: Partial<Files>): void {
  activity.stop(EXAMPLE);
  startLocating(files.put(given));
}

/** `notice` goes before the status. `cause` is the job that leads to this one, if any. */
function startLocating(notice = '', cause?: string): void {
  activity.start(LOCATING, async (task) => {
    const given = files.current();
    if (given.reports.length === 0) {
      results.clear();
      return NO_REPORTS;
    }
    results.markStaleUnless(given);
    const analysis = await runInWorker('analyse', { files: given, settings: settings.read() }, task).catch(takeBack);
    files.accept();
    results.show(analysis, given, { heldOut: fits.heldOut(given), isNewFit: cause !== undefined });
    const isLow = activity.element.getBoundingClientRect().bottom + RESULTS_IN_VIEW_PX > innerHeight;
    if (isLow && cause !== EXAMPLE) activity.element.scrollIntoView();
    return notice + describeAnalysis(analysis, cause !== undefined);
  });
}

/** A file that cannot be used gives its place back to the files that it replaced. */
function takeBack(error: unknown): never {
  const undone = error instanceof SfericError && files.takeBack(error.file);
  if (!undone) throw error;
  results.markStaleUnless(files.current());
  const keep = button(`Use ${error.file} anyway`, () => {
    files.restore(undone);
    startLocating();
  });
  throw new ErrorWithAction(`${error.message}\nYour earlier files are still in use.`, keep);
}

function startCalibrating(): void {
  if (activity.isRunning(CALIBRATING)) return;
  activity.stop(EXAMPLE);
  calibrateButton.ariaDisabled = 'true';
  activity.start(CALIBRATING, (task) =>
    calibrate(CALIBRATING, task).finally(() => (calibrateButton.ariaDisabled = null)),
  );
}

async function calibrate(label: string, task: TaskOptions): Promise<string> {
  const given = files.current();
  if (given.reports.length === 0) return NO_REPORTS;
  const calibration = await runInWorker('fit', { files: given, settings: settings.read() }, task);
  fits.add(calibration, given.reports, label === EXAMPLE);
  const now = files.current();
  if (!sameFiles(now.sensors, given.sensors) || !sameFiles(now.calibration, given.calibration)) {
    return 'The calibration is kept below, and not in use, since its sensors or the calibration file were changed.';
  }
  files.putFit(calibration);
  startLocating(label === EXAMPLE ? 'Simulated example. ' : '', label);
  return '';
}

function openExample(): void {
  activity.stop(LOCATING);
  activity.start(EXAMPLE, async (task) => {
    files.putExample(await runInWorker('example', undefined, task));
    results.clear();
    return calibrate(EXAMPLE, task);
  });
}

onFilesDropped((dropped) =>
  activity.start(`Reading ${describeFiles(dropped)}`, async (task) => {
    give(await runInWorker('assignRoles', dropped, task));
    return '';
  }),
);

document.head.prepend(el('style', {}, REPORT_CSS));
document
  .querySelector('main')
  ?.append(
    el('div', { class: 'halves' }, files.element, settings.element),
    activity.element,
    fits.element,
    results.element,
  );
openExample();
