import type { TimeSpan } from '../../model/options.js';
import { choice } from '../dom.js';
import type { Focus } from '../map/zoomable.js';

/** What the user chose in the Strokes tab. The tab starts from it and keeps it up to date. */
export interface StrokeChoices {
  pickedId?: string;
  period?: TimeSpan;
  focus?: Focus;
  onlyInView?: boolean;
  search?: string;
  order?: string;
  events?: string;
  colours?: string;
}

export function rememberedChoice(
  choices: StrokeChoices,
  name: 'order' | 'events' | 'colours',
  values: readonly string[],
  onChange: () => void,
): HTMLSelectElement {
  const list = choice(name, values);
  list.value = choices[name] ?? values[0];
  list.addEventListener('change', () => {
    choices[name] = list.value;
    onChange();
  });
  return list;
}
