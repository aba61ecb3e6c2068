// What the user sees on standard error: progress, warnings and the summary.
import { isatty } from 'node:tty';
import { writeAllSync } from '../write-all.js';
import { counted, formatCount } from '../../util/counted.js';

/** Follows one stage of the work. */
export interface Meter {
  advance(strokes: number, units: number): void;
}

export interface Terminal {
  readonly isQuiet: boolean;
  /** Shown even under `--quiet`. The same warning is given once. */
  readonly warn: (message: string) => void;
  readonly fail: (message: string) => void;
  readonly say: (...lines: readonly string[]) => void;
  /** Starts a progress line. Given `totalUnits`, such as bytes or strokes, it also shows the time left. */
  readonly meter: (stage: string, totalUnits?: number, noun?: string) => Meter;
  /** Shows what is being done, where there is nothing to count. */
  readonly status: (text: string) => void;
  /** Removes the progress line. */
  readonly clear: () => void;
}

const REDRAW_EVERY_MS = 200;
const ERASE_LINE = '\r\x1b[K';

function formatDuration(seconds: number): string {
  const whole = Math.round(seconds);
  if (whole < 60) return `${seconds < 9.95 ? seconds.toFixed(1) : whole} s`;
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function progressLine(
  stage: string,
  strokes: number,
  seconds: number,
  fraction?: number,
  noun = 'stroke',
): string {
  const parts = [counted(strokes, noun), `${formatCount(strokes / seconds)}/s`];
  if (fraction) {
    const done = Math.min(fraction, 1);
    parts.unshift(`${Math.floor(100 * done)} %`);
    parts.push(`${formatDuration((seconds * (1 - done)) / done)} left`);
  }
  return `${stage}: ${parts.join(', ')}`;
}

/** Ids and file names are users' text. They must not send control sequences to a terminal, or reorder what it shows. */
export function harmless(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, (control) => {
    const code = control.charCodeAt(0);
    return `\\${code < 256 ? 'x' : 'u'}${code.toString(16).padStart(2, '0')}`;
  });
}

function put(text: string): void {
  try {
    writeAllSync(2, Buffer.from(text));
  } catch {
    // A closed standard error must not fail the run.
  }
}

export function createTerminal(quiet: boolean): Terminal {
  const showsProgress = !quiet && isatty(2) && process.env.TERM !== 'dumb';
  const warned = new Set<string>();
  let isDrawn = false;

  function clear(): void {
    if (isDrawn) put(ERASE_LINE);
    isDrawn = false;
  }

  function print(text: string): void {
    clear();
    put(`${harmless(text)}\n`);
  }

  function status(text: string): void {
    if (!showsProgress) return;
    // The cursor goes back, so that strokes written to the same terminal cover the line.
    put(`${ERASE_LINE}${harmless(text).slice(0, (process.stderr.columns || 80) - 1)}\r`);
    isDrawn = true;
  }

  function meter(stage: string, totalUnits?: number, noun?: string): Meter {
    const startMs = performance.now();
    let [drawnMs, strokesDone, unitsDone] = [-Infinity, 0, 0];
    return {
      advance(strokes, units) {
        strokesDone += strokes;
        unitsDone += units;
        if (!showsProgress || performance.now() - drawnMs < REDRAW_EVERY_MS) return;
        drawnMs = performance.now();
        status(
          progressLine(stage, strokesDone, (drawnMs - startMs) / 1000, totalUnits && unitsDone / totalUnits, noun),
        );
      },
    };
  }

  return {
    isQuiet: quiet,
    warn(message) {
      if (!warned.has(message)) print(`warning: ${message}`);
      warned.add(message);
    },
    fail: (message) => print(`error: ${message}`),
    say(...lines) {
      if (!quiet && lines.length > 0) print(lines.join('\n').trimEnd());
    },
    meter,
    status,
    clear,
  };
}
