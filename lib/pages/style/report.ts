export const REPORT_STYLE = `
.succeeded { --tone: var(--green); --wash: var(--green-wash); }
.failed, .broken, .tag.error, .critical { --tone: var(--red); --wash: var(--red-wash); }
.missing, .stale, .paused, .warning { --tone: var(--amber); --wash: var(--amber-wash); }
.running, .drift, .duration { --tone: var(--blue); --wash: var(--blue-wash); }
.letters { --tone: var(--violet); --wash: var(--violet-wash); }
.skipped { --tone: var(--quiet); --wash: var(--rule); }
ul { list-style: none; padding: 0; }
i { font-style: normal; }
b { font-weight: 620; }
h4 { font-size: 14px; font-weight: 620; }
.card > h4 { margin: 24px 0 -8px; }
.lead + .card { margin-top: 22px; }
.command {
  display: inline-block; padding: 3px 9px; border-radius: 6px; background: var(--well); color: var(--ink);
  border: 1px solid var(--rule); white-space: pre-wrap; user-select: all; -webkit-user-select: all; font-size: 12px;
}
.command span { display: inline-block; }
.error { background: var(--red-wash); }
.card.rows { padding-block: 2px; }
.card.rows > * { margin: 0; }
.card.rows > p { padding: 9px 0; }
.card.rows li + li, .more, .more li, .entry { border-top: 1px solid var(--rule); }
.more > summary, .more > p { padding: 9px 0; color: var(--quiet); }

.concern { display: grid; grid-template-columns: 26px minmax(0, 1fr) fit-content(46%); gap: 6px 14px; padding: 11px 0; align-items: center; }
.concern > i { height: 26px; border-radius: 50%; display: grid; place-items: center; color: var(--tone); background: var(--wash); font-weight: 700; }
.concern a { color: var(--ink); margin-right: 6px; text-decoration-color: var(--rule); }
.concern .quiet { font-size: 13px; }
.next { display: flex; flex-wrap: wrap; gap: 6px 8px; align-items: center; justify-content: end; }
.run { display: grid; grid-template-columns: minmax(0, 1fr) minmax(0, 2.4fr) auto; gap: 6px 16px; padding: 10px 0; align-items: center; }
.run > p > a { color: var(--ink); font-weight: 620; text-decoration: none; margin-right: 6px; }
.alert { display: grid; grid-template-columns: 76px minmax(0, 1fr) auto; gap: 4px 12px; padding: 9px 0; align-items: baseline; font-size: 13px; }
.alert code { font-size: 11.5px; margin: 0 4px; }
.job-line {
  display: grid; grid-template-columns: minmax(0, 1fr) 110px minmax(0, 440px) 200px 90px;
  gap: 6px 16px; padding: 10px 0; align-items: center;
}
.job-line > a { color: var(--ink); font-weight: 620; }
.job-line > :nth-child(n + 4) { text-align: right; font-size: 13px; }

.day {
  display: grid; place-items: center; height: 20px; border-radius: 4px; font-size: 10px; line-height: 1;
  color: var(--tone, var(--quiet)); background: var(--wash, none); overflow: hidden;
}
.day:is(.failed, .missing, .stale, .running, .skipped) { font-size: 11px; font-weight: 700; }
.day.failed { background: var(--red); color: var(--card); }
.day.missing { background: none; border: 1px dashed var(--amber); }
.day.lettered { background-image: linear-gradient(225deg, var(--violet) 6px, transparent 6.5px); }
a.day:hover { text-decoration: none; outline: 1.5px solid var(--tone); }
.strip { display: grid; grid-template-columns: repeat(28, minmax(0, 1fr)); gap: 2px; }
.strip .succeeded, .legend .succeeded { background-color: color-mix(in srgb, var(--green) 22%, var(--green-wash)); }
.legend { display: flex; flex-wrap: wrap; gap: 6px 16px; margin: 10px 4px 0; color: var(--quiet); font-size: 12px; }
.legend li { display: flex; align-items: center; gap: 6px; }
.legend .day, .entry > summary .day { width: 18px; height: 18px; }

.job:not(.node) { content-visibility: auto; contain-intrinsic-size: auto 640px; }
.history { display: flex; flex-wrap: wrap; gap: 20px 32px; }
.calendar { display: flex; flex-wrap: wrap; gap: 14px 20px; }
figcaption { font-size: 12.5px; font-weight: 550; margin-bottom: 4px; }
.month > div { display: grid; grid-template-columns: repeat(7, 21px); gap: 2px; }
.periods { flex: 1 1 100%; grid-column: 1 / -1; }
.calendar:has(.periods) { flex: 0 1 620px; }
.periods > div { display: grid; grid-template-columns: repeat(auto-fill, 21px); gap: 2px; }
.periods.months > div { grid-template-columns: repeat(auto-fill, 42px); }
.month b { font-size: 9px; font-weight: 400; text-align: center; text-transform: uppercase; color: var(--quiet); }
.charts { flex: 1 1 300px; display: grid; grid-template-columns: repeat(auto-fit, minmax(min(260px, 100%), 1fr)); gap: 10px 32px; align-content: start; }
.chart figcaption, .chart p { display: flex; justify-content: space-between; gap: 8px; }
.chart .quiet { font-size: 11px; font-weight: 400; }
.chart svg { display: block; width: 100%; height: 60px; border-bottom: 1px solid var(--rule); }
.chart rect { fill: var(--tone, var(--green)); opacity: .42; }
.chart .dead { fill: var(--violet); }
.chart :is(.dead, .failed rect, g:hover rect) { opacity: 1; }

.entry > summary { display: flex; flex-wrap: wrap; align-items: center; gap: 2px 10px; padding: 8px 22px 8px 0; position: relative; font-variant-numeric: tabular-nums; }
.entry > summary::-webkit-details-marker { display: none; }
.entry > summary::after {
  content: ""; position: absolute; top: 14px; right: 6px; width: 6px; height: 6px; rotate: -45deg;
  border: solid var(--quiet); border-width: 0 1.5px 1.5px 0;
}
.entry[open] > summary::after { rotate: 45deg; }
.entry > summary > .quiet { margin-left: auto; font-size: 13px; }
.count { color: var(--violet); min-width: 18px; text-align: center; }
.receipt, .reason { padding: 2px 0 16px 28px; font-size: 13px; }
:is(.receipt, .reason, .reason ul, .reason ol) > * + * { margin-top: 8px; }
.receipt { scroll-margin-top: 64px; }
.entry:has(> :target) > summary time { color: var(--blue); font-weight: 620; }
.receipt dl { display: grid; grid-template-columns: fit-content(35%) minmax(0, 1fr); gap: 3px 16px; }
.receipt .number { width: 120px; }
.receipt .number + :not(.number) { padding-left: 24px; }
.receipt dt { color: var(--quiet); }
.letter { display: flex; flex-wrap: wrap; gap: 5px 12px; align-items: center; padding: 4px 0; font-size: 13px; }
.rows .letter { padding: 12px 0; }
.letter > * { flex: 1 1 100%; min-width: 0; }
.letter > div { flex-basis: 260px; }
.letter pre { padding-block: 5px; }
.letter .fix { background: var(--blue-wash); }
.id, .payload { user-select: all; -webkit-user-select: all; }
.by-signal { font-size: 12px; }
.by-signal > summary { color: var(--quiet); }
.payload { display: block; margin-top: 4px; padding: 5px 12px; border: 1px solid var(--rule); border-radius: 8px; white-space: pre-wrap; }
.reason ol { padding-left: 20px; }

@media (max-width: 980px) {
  .job-line { grid-template-columns: minmax(0, 1fr) auto; }
  .job-line .strip { grid-column: 1 / -1; }
  .job-line > .quiet:nth-child(n) { text-align: left; }
}
@media (max-width: 640px) {
  .concern { grid-template-columns: 26px minmax(0, 1fr); align-items: start; column-gap: 10px; }
  .alert { grid-template-columns: auto minmax(0, 1fr); }
  .alert p { grid-area: 2 / 1 / 3 / 3; }
  .next { grid-column: 2; justify-content: start; }
  .run { grid-template-columns: minmax(0, 1fr); }
  .calendar { flex: 1 1 100%; display: grid; grid-template-columns: 1fr 1fr; gap: 14px; }
  .month > div { grid-template-columns: repeat(7, minmax(0, 1fr)); }
  .receipt, .reason { padding-left: 0; }
}
`;
