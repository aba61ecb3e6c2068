// The panel for choosing files, with one slot for each role.
import { counted } from '../report/words.js';
import { button, el } from './dom.js';
import { ROLES, takesSeveral, type Files, type Role } from './work/protocol.js';

const SLOTS: Readonly<Record<Role, { label: string; hint: string }>> = {
  sensors: { label: 'Sensors', hint: 'sensor, lat, lon' },
  reports: { label: 'Reports', hint: 'stroke, sensor, time, bearing_deg; or a raw stream' },
  calibration: { label: 'Calibration', hint: 'optional: one made earlier' },
  truth: { label: 'Truth', hint: 'optional: to measure the error' },
  known: { label: 'Known', hint: 'optional: tower strikes, to anchor the fit' },
  elevation: { label: 'Elevation', hint: 'optional: a GeoTIFF of heights' },
  catalogue: { label: 'Catalogue', hint: 'optional: a vendor’s strokes, to match' },
};
const NO_FILES: Files = {
  sensors: [],
  reports: [],
  calibration: [],
  truth: [],
  known: [],
  elevation: [],
  catalogue: [],
};
const MAX_NAMES_SHOWN = 3;

export interface FilePanel {
  readonly element: HTMLElement;
  readonly current: () => Files;
  /** Sets new files, and removes any that only applied to the files being replaced. */
  readonly put: (files: Partial<Files>) => void;
  /** Sets the example's files. All of them are removed as soon as the user gives sensors or reports. */
  readonly putExample: (files: Partial<Files>) => void;
  /** Puts a fitted calibration in the calibration slot, so that it can be tried on other reports. */
  readonly putFit: (calibration: File) => void;
}

export function createFilePanel(onChange: () => void, onExample: () => void): FilePanel {
  let files = NO_FILES;
  const exampleOwned = new WeakSet<File>();
  const change = (role: Role, chosen: File[]): void => {
    put({ [role]: chosen });
    onChange();
  };
  const slots = ROLES.map((role) => createSlot(role, (chosen) => change(role, chosen)));
  const set = (next: Files): void => {
    files = next;
    ROLES.forEach((role, i) => slots[i].show(files[role]));
  };

  function put(given: Partial<Files>): void {
    const replaces = (role: Role): boolean => !!given[role] && files[role].some((file) => !exampleOwned.has(file));
    const leavesExample = !!(given.sensors ?? given.reports);
    const kept = ROLES.map((role) => [role, files[role].filter((file) => !(leavesExample && exampleOwned.has(file)))]);
    // Ids often repeat between data sets, so an old truth or calibration could match the new files by accident.
    const stale = {
      ...(replaces('reports') && { truth: [], known: [] }),
      ...(replaces('sensors') && { calibration: [] }),
    };
    set({ ...(Object.fromEntries(kept) as Files), ...stale, ...given });
  }

  const element = el(
    'fieldset',
    { class: 'files' },
    el('legend', {}, 'Files'),
    el(
      'p',
      { class: 'note' },
      'Drop them anywhere on the page, or choose each. ',
      button('Open the example', onExample, 'plain'),
    ),
    slots.map((slot) => slot.element),
  );
  return {
    element,
    current: () => files,
    put,
    putExample(example) {
      set({ ...NO_FILES, ...example });
      for (const file of Object.values(example).flat()) exampleOwned.add(file);
    },
    putFit(calibration) {
      if (files.reports.some((file) => exampleOwned.has(file))) exampleOwned.add(calibration);
      set({ ...files, calibration: [calibration] });
    },
  };
}

function createSlot(
  role: Role,
  onChoose: (files: File[]) => void,
): { element: HTMLElement; show: (files: readonly File[]) => void } {
  const { label, hint } = SLOTS[role];
  const input = el('input', { type: 'file', name: role, multiple: takesSeveral(role) });
  const names = el('span', { class: 'names' });
  const remove = button('×', () => (input.focus(), onChoose([])), 'remove');
  remove.ariaLabel = remove.title = `Remove ${label.toLowerCase()}`;
  input.addEventListener('change', () => {
    const chosen = [...(input.files ?? [])];
    // Without this reset, choosing the same file again after editing it would fire no change event.
    input.value = '';
    if (chosen.length > 0) onChoose(chosen);
  });
  function show(files: readonly File[]): void {
    const listed =
      files.length > MAX_NAMES_SHOWN ? counted(files.length, 'file') : files.map(({ name }) => name).join(', ');
    names.textContent = listed || hint;
    names.classList.toggle('note', files.length === 0);
    remove.hidden = files.length === 0;
  }
  show([]);
  return {
    element: el('div', { class: 'slot' }, el('label', { class: 'pick' }, `${label}…`, input), names, remove),
    show,
  };
}

export function onFilesDropped(take: (files: File[]) => void): void {
  const highlight = (on: boolean): boolean => document.body.classList.toggle('dragging', on);
  addEventListener('dragover', (event) => {
    if (highlight(event.dataTransfer?.types.includes('Files') ?? false)) event.preventDefault();
  });
  addEventListener('dragleave', () => highlight(false));
  addEventListener('drop', (event) => {
    highlight(false);
    const files = [...(event.dataTransfer?.files ?? [])];
    if (files.length === 0) return;
    event.preventDefault();
    take(files);
  });
}
