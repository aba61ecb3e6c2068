// The calibrations that were fitted on this page. None is dropped while the page is open, and leaving it asks first.
import { button, el, show } from './dom.js';
import { save } from './downloads.js';
import { describeFiles, sameFiles } from './files.js';
import type { Files } from './work/protocol.js';

interface Fit {
  readonly reports: readonly File[];
  readonly time: Date;
  /** The example's fit is made again at will, so it is nobody's work. */
  readonly isDisposable: boolean;
  isSaved: boolean;
}

export interface Fits {
  /** Downloads the calibration in use, if it is one of these. */
  readonly saveButton: HTMLElement;
  /** Lists the others. */
  readonly element: HTMLElement;
  readonly add: (calibration: File, reports: readonly File[], isDisposable: boolean) => void;
  readonly showBeside: (files: Files) => void;
  /** Whether these reports were kept out of the fit. Undefined where that is not known. */
  readonly heldOut: (files: Files) => false | undefined;
}

export function createFits(onUse: (calibration: File) => void): Fits {
  const fits = new Map<File, Fit>();
  let inUse: File | undefined;
  const saveButton = button('Download calibration', () => download(inUse!));
  const element = el('div', { class: 'fits' });
  const isUnsaved = ({ isSaved, isDisposable }: Fit): boolean => !isSaved && !isDisposable;

  function download(calibration: File): void {
    save(calibration);
    fits.get(calibration)!.isSaved = true;
    update();
  }

  function update(): void {
    saveButton.hidden = !inUse || !fits.has(inUse);
    const others = [...fits].filter(([file, { isDisposable }]) => file !== inUse && !isDisposable);
    const rows = others.map(([file, fit]) => {
      const about = `Kept: the calibration fitted on ${describeFiles(fit.reports)} at ${fit.time.toLocaleTimeString()}.`;
      return el(
        'div',
        { class: 'row' },
        el('p', {}, about, isUnsaved(fit) && el('span', { class: 'flag' }, ' Not saved yet.')),
        button('Use it', () => onUse(file)),
        button('Download it', () => download(file)),
      );
    });
    show(element, rows);
  }

  addEventListener('beforeunload', (event) => {
    if ([...fits.values()].some(isUnsaved)) event.preventDefault();
  });
  update();
  return {
    saveButton,
    element,
    add(calibration, reports, isDisposable) {
      fits.set(calibration, { reports, time: new Date(), isDisposable, isSaved: false });
      update();
    },
    showBeside({ calibration }) {
      [inUse] = calibration;
      update();
    },
    heldOut({ calibration, reports }) {
      const fit = fits.get(calibration[0]);
      return fit && sameFiles(fit.reports, reports) ? false : undefined;
    },
  };
}
