// The Universal ASCII Lightning Format is delimited text with no header. Versions 0 and 1 have 25 fields. Version 2 has
// 30, in the order that the gld360_ualf2 reader of Satpy documents. No field is ever empty: what is unknown is 0.

const TIME_AND_PLACE = 'year month day hour minute second nanosecond lat lon';
const QUALITY =
  'sensors dof ellipse_deg semi_major_km semi_minor_km reduced_chi2 rise_time_us peak_to_zero_us rate_of_rise ' +
  'cloud angle_used signal_used timing_used';

const UALF_NAMES = `version ${TIME_AND_PLACE} peak_current_ka multiplicity ${QUALITY}`.split(' ');

const UALF_2_NAMES = (
  `version network_type ${TIME_AND_PLACE} altitude altitude_uncertainty ` +
  `peak_current_ka vhf_range multiplicity cloud_pulses ${QUALITY}`
).split(' ');

const ROW_START = /^(?:[01]|(2) \d{1,3}) \d{4}(?: \d\d?){5} \d{1,9} /;

/** The names of these cells, if they are a row of UALF. */
export function ualfNames(cells: readonly string[]): string[] | undefined {
  const start = ROW_START.exec(cells.join(' '));
  const names = start?.[1] ? UALF_2_NAMES : UALF_NAMES;
  return start && cells.length === names.length ? names : undefined;
}
