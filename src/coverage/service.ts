// Which rows of a sensors file are in service at a given time.
import { SfericError } from '../model/errors.js';
import { scheduleOf, shortTime } from '../model/periods.js';
import type { Sensor } from '../model/sensor.js';
import { parseTime } from '../model/time.js';

export type Service = 'working' | 'ended' | 'planned';

export interface ServiceAt {
  /** For each sensor. */
  readonly states: readonly Service[];
  /** The date that they hold for. Absent if no sensor has a period. */
  readonly date?: string;
}

/** `at` is an ISO 8601 date or time. Without it, this is now, or else the nearest time at which any sensor works. */
export function serviceAt(sensors: readonly Sensor[], at?: string): ServiceAt {
  const spans = new Map(scheduleOf(sensors).flatMap((entry) => entry.spans.map((span) => [span.index, span])));
  const periods = sensors.map((_, s) => spans.get(s) ?? { fromS: -Infinity, toS: Infinity });
  const nowS = Math.floor(Date.now() / 1000);
  const [nearestS] = periods
    .map(({ fromS, toS }) => Math.min(Math.max(nowS, fromS), toS - 1))
    .sort((a, b) => Math.abs(a - nowS) - Math.abs(b - nowS));
  const unixS = at === undefined ? nearestS : secondsOf(at);
  const states = periods.map(({ fromS, toS }) => (unixS < fromS ? 'planned' : unixS < toS ? 'working' : 'ended'));
  if (!states.includes('working')) throw new SfericError(`no sensor is in service at ${at}; give another date`);
  return { states, date: spans.size > 0 ? shortTime(unixS).slice(0, 10) : undefined };
}

function secondsOf(text: string): number {
  const time = parseTime(text) ?? parseTime(`${text}T00:00:00Z`);
  if (!time) throw new SfericError(`the date "${text}" cannot be read; write it as 2024-07-01`);
  return time.epochS;
}
