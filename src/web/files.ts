// The panel for choosing files, with one slot for each role.
import { button, el } from './dom.js';
import { ROLE_LABELS, ROLES, takesSeveral, type Files, type Role } from './work/protocol.js';
import { counted } from '../util/counted.js';

const HINTS: Readonly<Record<Role, string>> = {
  sensors: 'sensor, lat, lon',
  reports: 'stroke, sensor, time, bearing_deg; or a raw stream',
  calibration: 'optional: one made earlier',
  truth: 'optional: to measure the error',
  known: 'optional: tower strikes, to anchor the fit',
  elevation: 'optional: a GeoTIFF of heights',
  catalogue: 'optional: a vendor’s strokes, to match',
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

export const describeFiles = (files: readonly File[]): string =>
  files.length > MAX_NAMES_SHOWN ? counted(files.length, 'file') : files.map(({ name }) => name).join(', ');

/** Also true of a file that was chosen again and has not changed. */
export function sameFiles(a: readonly File[], b: readonly File[]): boolean {
  const stampOf = (files: readonly File[]): string =>
    JSON.stringify(files.map(({ name, size, lastModified }) => [name, size, lastModified]));
  return stampOf(a) === stampOf(b);
}

export interface FilePanel {
  readonly element: HTMLElement;
  readonly current: () => Files;
  /** Sets new files, and removes any that only applied to those replaced. Returns a sentence on that, or nothing. */
  readonly put: (files: Partial<Files>) => string;
  /** Sets the example's files. All of them are removed as soon as the user gives sensors or reports. */
  readonly putExample: (files: Partial<Files>) => void;
  /** Puts a fitted calibration in the calibration slot, so that it can be tried on other reports. */
  readonly putFit: (calibration: File) => void;
  /** The current files have been used, so none of them will be taken back. */
  readonly accept: () => void;
  /** Undoes the `put` of the file with this name, if it replaced any of the user's. Returns the files until then. */
  readonly takeBack: (name: string | undefined) => Files | undefined;
  readonly restore: (files: Files) => void;
}

export interface FileEvents {
  readonly onChoose: (files: Partial<Files>) => void;
  readonly onExample: () => void;
  /** For every change, whoever made it. */
  readonly onChange: (files: Files) => void;
}

export function createFilePanel({ onChoose, onExample, onChange }: FileEvents): FilePanel {
  let files = NO_FILES;
  const ofExample = new WeakSet<File>();
  /** By the name of each new file, the files as they were before it. */
  const before = new Map<string | undefined, Files>();
  const slots = ROLES.map((role) => createSlot(role, (chosen) => onChoose({ [role]: chosen })));

  function set(next: Files): void {
    files = next;
    ROLES.forEach((role, i) => slots[i].show(files[role]));
    onChange(files);
  }

  function put(given: Partial<Files>): string {
    const usersOf = (role: Role): File[] => files[role].filter((file) => !ofExample.has(file));
    const replaces = (role: Role): boolean => !!given[role] && usersOf(role).length > 0;
    const leavesExample = !!(given.sensors ?? given.reports);
    const kept = ROLES.map((role) => [role, leavesExample ? usersOf(role) : files[role]]);
    // Stroke ids repeat between data sets, so an old truth could match other reports by accident.
    const areOtherReports = replaces('reports') && describeFiles(given.reports!) !== describeFiles(files.reports);
    const stale = areOtherReports ? (['truth', 'known'] as const).filter((role) => !given[role]) : [];
    const removed = describeFiles(stale.flatMap(usersOf));
    if (ROLES.some(replaces)) for (const { name } of Object.values(given).flat()) before.set(name, files);
    set({ ...(Object.fromEntries([...kept, ...stale.map((role) => [role, []])]) as Files), ...given });
    return removed && `Took out ${removed}, which went with the earlier reports. `;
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
      for (const file of Object.values(example).flat()) ofExample.add(file);
    },
    putFit(calibration) {
      if (files.reports.some((file) => ofExample.has(file))) ofExample.add(calibration);
      set({ ...files, calibration: [calibration] });
    },
    accept: () => before.clear(),
    takeBack(name) {
      const [earlier, undone] = [before.get(name), files];
      if (!earlier) return undefined;
      before.clear();
      set(earlier);
      return undone;
    },
    restore: set,
  };
}

function createSlot(
  role: Role,
  onChoose: (files: File[]) => void,
): { element: HTMLElement; show: (files: readonly File[]) => void } {
  const [label, hint] = [ROLE_LABELS[role], HINTS[role]];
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
    names.textContent = describeFiles(files) || hint;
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
