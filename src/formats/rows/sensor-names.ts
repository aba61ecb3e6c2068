import type { Schedule } from '../../model/periods.js';

/** What a reader must know of the network. Plain data. */
export interface NamedSensors {
  readonly sensorIds: readonly string[];
  /** Other names of the sensors, each with its index. */
  readonly aliases?: readonly (readonly [string, number])[];
  readonly schedule?: Schedule;
}

/** The ids that a report may carry, each with its index. For a sensor with periods that is any of its rows. */
export function sensorNames({ sensorIds, aliases = [], schedule = [] }: NamedSensors): Map<string, number> {
  const names = new Map(sensorIds.map((id, index) => [id, index]));
  for (const { id, spans } of schedule) names.set(id, spans[0].index);
  for (const [alias, index] of aliases) if (!names.has(alias)) names.set(alias, index);
  return names;
}
