import { COLOURS } from './palette.js';

/** The style sheet of the report, which the workbench builds on. */
export const REPORT_CSS = `
:root { color-scheme: light; --ink: ${COLOURS.ink}; --muted: ${COLOURS.muted}; --accent: #00609a;
  --attention: ${COLOURS.attention}; --rule: #d9dee3; --wash: #f3f6f8; }
* { box-sizing: border-box; }
[hidden] { display: none !important; }
body { margin: 0; color: var(--ink); background: white; font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
.page { max-width: 1180px; margin: 0 auto; padding: 20px clamp(12px, 3vw, 32px) 48px; }
h1 { margin: 0; font-size: 1.6rem; line-height: 1.25; }
h2 { margin: 0 0 4px; font-size: 1.25rem; line-height: 1.3; }
h3 { margin: 16px 0 4px; font-size: 1rem; }
p { margin: 0 0 10px; }
a { color: var(--accent); }
section { margin-top: 36px; }
.note.provenance { margin-top: 36px; padding-top: 12px; border-top: 1px solid var(--rule); }
.lead, .note, small { color: var(--muted); }
.lead { max-width: 85ch; }

.note { margin: 4px 0 0; white-space: pre-line; font-size: 0.85rem; }
.flag { color: var(--attention); font-weight: 600; }

.verdict { margin-top: 16px; padding: 18px clamp(12px, 2vw, 22px); background: var(--wash); border-radius: 6px;
  border-left: 5px solid var(--accent); }
.verdict.doubtful { border-left-color: var(--attention); }
.verdict.unjudged { border-left-color: var(--muted); }
.verdict h2 { margin-bottom: 8px; font-size: 1.35rem; }
.verdict ul { margin: 0; padding-left: 20px; }
.advice { font-size: 1.1rem; font-weight: 600; }
.alerts { display: flex; flex-wrap: wrap; gap: 6px 10px; }
.alerts:empty { display: none; }
.alerts a { padding: 2px 10px; color: var(--attention); font-weight: 600; background: white; border: 1px solid; border-radius: 1em; }
.verdict details { margin-top: 4px; }
.warnings h3 { color: var(--attention); }
.notes, .verdict .notes { max-height: 12em; margin: 12px 0; padding: 0; overflow-y: auto; color: var(--muted);
  font-size: 0.85rem; list-style: none; }
.tiles + p { margin-top: 12px; }
.tiles { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(47%, 235px), 1fr)); gap: 10px; margin: 14px 0 0; }
.tiles > div { display: grid; align-content: space-between; padding: 10px clamp(8px, 1.5vw, 14px); background: white; border: 1px solid var(--rule); border-radius: 6px; }
.tiles dt { color: var(--muted); font-size: 0.85rem; }
.tiles dd { margin: 0; font-size: clamp(0.95rem, 3.5vw, 1.15rem); }

.cards, .halves { display: grid; gap: 22px 20px; margin-top: 12px; }
.cards { grid-template-columns: repeat(auto-fill, minmax(min(100%, 255px), 1fr)); }
.halves { grid-template-columns: repeat(auto-fill, minmax(min(100%, 440px), 1fr)); }
.halves > * { max-width: 640px; }
figure { min-width: 0; margin: 0; break-inside: avoid; container-type: inline-size; }
.stack { display: grid; gap: 14px; align-content: start; }
figcaption { font-weight: 600; }
figcaption small { font-weight: 400; }
svg.plot { display: block; width: 100%; height: auto; font-size: 11.5px; font-variant-numeric: tabular-nums; }
svg.plot text { white-space: pre; }
.narrow { display: none; max-width: 480px; }
@container (max-width: 439px) { .wide { display: none; } .narrow { display: block; } }

.legend { display: flex; flex-wrap: wrap; gap: 0 14px; margin: 4px 0 6px; padding: 0; list-style: none; font-size: 0.85rem; }
.legend + .legend { margin-top: -6px; }
.legend li { display: flex; align-items: center; gap: 5px; }
.legend-title { color: var(--muted); }
.key { flex: none; width: 10px; height: 10px; background: currentColor; print-color-adjust: exact; }
.key.dot, .key.ring { border-radius: 50%; }
.key.ring { background: none; border: 1.5px solid; }
.key.line, .key.dashes, .key.dots { width: 20px; height: 0; background: none; border-top: 2px solid; }
.key.dashes { border-top-style: dashed; }
.key.dots { border-top-style: dotted; }
.key.block { width: 16px; height: 12px; outline: 1px solid #0002; }
.key.triangle { width: 12px; clip-path: polygon(50% 0, 100% 100%, 0 100%); }
.key.diamond { width: 9px; height: 9px; margin: 0 2px; rotate: 45deg; }

.scroll { max-width: 100%; overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-size: 0.87rem; font-variant-numeric: tabular-nums; overflow-wrap: normal; }
th, td { padding: 5px 9px; border-bottom: 1px solid var(--rule); text-align: right; vertical-align: top; }
td { white-space: nowrap; }
.words { text-align: left; white-space: normal; }
tbody th > span { display: block; width: max-content; max-width: min(22ch, 30vw); overflow-wrap: anywhere; }
:is(#hours, #health) tr > :first-child { position: sticky; left: 0; background: white; }
thead th { border-bottom-color: var(--muted); vertical-align: bottom; line-height: 1.25; }
thead small { display: block; font-size: 0.78rem; font-weight: 400; white-space: nowrap; }
#health :is(th, td) { padding-inline: 5px; font-size: 0.8rem; }
#health td.words { min-width: 7em; }
#hours table { width: auto; font-size: 0.8rem; }
#hours :is(th, td) { padding: 3px 5px; white-space: nowrap; }
mark { padding: 3px 4px; margin: 0 -4px; color: inherit; font-weight: 600; print-color-adjust: exact; }
details { margin-top: 12px; }
summary { color: var(--accent); cursor: pointer; }
:focus-visible { outline: 3px solid var(--accent); outline-offset: 2px; }
@media print { .notes, .verdict .notes { max-height: none; } .page { padding: 0; } h2 { break-after: avoid; } .scroll { overflow: visible; } table { font-size: 7pt; } }
`;
