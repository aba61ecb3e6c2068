import { hasPosition } from '../model/strokes.js';
import { reportSections } from '../report/compose.js';
import type { Child } from '../report/sheet.js';
import { counted, fixed } from '../report/words.js';
import type { Activity } from './activity.js';
import { el, sheet } from './dom.js';
import { downloadBar } from './downloads.js';
import { enginePanel } from './engines.js';
import { strokePanel } from './strokes/panel.js';
import { createTabs } from './tabs.js';
import type { Analysis } from './work/protocol.js';

const NO_REPORT =
  'The report compares the strokes with and without a calibration. Press Calibrate, or add a calibration file.';

export function describeAnalysis({ sensors, strokes, options, fitted }: Analysis): string {
  const located = `${fixed(strokes.status.filter(hasPosition).length)} of ${counted(strokes.count, 'stroke')}`;
  if (fitted) return `Calibrated ${counted(sensors.length, 'sensor')} and located ${located}.`;
  return `Located ${located} ${options.calibration ? 'with the' : 'without a'} calibration.`;
}

export function resultView(activity: Activity, analysis: Analysis, calibrationFile: File | undefined): Child {
  const { sensors, options, evaluation, fitted, notes } = analysis;
  const { calibration } = options;
  const report = calibration && evaluation && { sensors, calibration, evaluation, heldOut: fitted ? false : undefined };
  const panels = {
    Report: () => (report ? reportSections(sheet, report) : el('p', {}, NO_REPORT)),
    Strokes: () => strokePanel(analysis),
    Engines: () => enginePanel(activity, analysis),
  };
  const items = notes.map((note) => el('li', {}, note));
  return [
    items.length > 0 && el('ul', { class: 'notes', tabindex: 0, 'aria-label': 'Notes' }, items),
    downloadBar(activity, analysis, report, calibrationFile),
    createTabs(panels, report ? 'Report' : 'Strokes'),
  ];
}
