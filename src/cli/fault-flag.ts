// Parses the simulator's `--fault SENSOR:KIND[=VALUE][@TIME]` into its settings by sensor.
import { InvalidArgumentError } from 'commander';
import { parseTime } from '../model/time.js';
import type { SimulatedChange, SimulatedSensor } from '../simulate/options.js';
import * as value from './values.js';

interface Fault {
  /** What follows the equals sign, for the help. Absent if nothing does. */
  readonly takes?: string;
  /** The fault from the start, and from a time. */
  readonly always?: (text: string) => SimulatedSensor;
  readonly from?: (text: string) => Omit<SimulatedChange, 'time'>;
}

const number = value.anyNumber;
const eastNorth = (text: string): [number, number] => value.numbersLike('1000,-500')(text) as [number, number];

const FAULTS: Readonly<Record<string, Fault>> = {
  turned: {
    takes: 'DEGREES',
    always: (text) => ({ turnedDeg: number(text) }),
    from: (text) => ({ rotationDeg: number(text) }),
  },
  mirrored: { always: () => ({ mirrored: true }) },
  curve: { takes: 'DEGREES', from: (text) => ({ sinDeg: [0, number(text)] }) },
  clock: {
    takes: 'US',
    always: (text) => ({ clockOffUs: number(text) }),
    from: (text) => ({ clockOffsetUs: number(text) }),
  },
  drift: {
    takes: 'PPM',
    always: (text) => ({ clockDriftPpm: number(text) }),
    from: (text) => ({ clockDriftPpm: number(text) }),
  },
  misplaced: {
    takes: 'EAST_M,NORTH_M',
    always: (text) => ({ misplacedM: eastNorth(text) }),
    from: (text) => ({ misplacedM: eastNorth(text) }),
  },
  noisy: { takes: 'FACTOR', always: (text) => ({ noiseFactor: value.positive(text) }) },
  gain: { takes: 'FACTOR', always: (text) => ({ gainFactor: value.positive(text) }) },
  polarity: { always: () => ({ reversedPolarity: true }) },
};

function usageOf(kind: string): string {
  const { takes, always, from } = FAULTS[kind];
  return `${kind}${takes ? `=${takes}` : ''}${from ? (always ? '[@TIME]' : '@TIME') : ''}`;
}

export const FAULT_USAGE = Object.keys(FAULTS).map(usageOf).join(', ');

type Faults = Readonly<Record<string, SimulatedSensor>>;

/** Adds one fault to those of the earlier flags. */
export function addFault(text: string, earlier: Faults = {}): Faults {
  const [, id, kind, argument, time] = /^(.+):([a-z]+)(?:=([^@]*))?(?:@(.*))?$/.exec(text) ?? [];
  if (!Object.hasOwn(FAULTS, kind)) throw new InvalidArgumentError(`Give SENSOR: and one of ${FAULT_USAGE}.`);
  const { takes, always, from } = FAULTS[kind];
  if (!takes !== (argument === undefined) || !(time === undefined ? always : from)) {
    throw new InvalidArgumentError(`Give SENSOR:${usageOf(kind)}.`);
  }
  if (time !== undefined && !parseTime(time))
    throw new InvalidArgumentError('Give a time such as 2024-07-01T12:00:50Z.');
  const own = Object.hasOwn(earlier, id) ? earlier[id] : {};
  const added = time ? { changes: [...(own.changes ?? []), { time, ...from?.(argument) }] } : always?.(argument);
  if (!time && Object.keys(added ?? {}).some((name) => name in own)) {
    throw new InvalidArgumentError(`Give ${id}:${kind} only once, or add @TIME.`);
  }
  return { ...earlier, [id]: { ...own, ...added } };
}
