export const BASE_STYLE = `
:root {
  color-scheme: light dark;
  --paper: light-dark(#f7f6f2, #121413);
  --card: light-dark(#fff, #1a1d1c);
  --well: light-dark(#f4f3ee, #242826);
  --rule: light-dark(#e3e1d9, #303533);
  --ink: light-dark(#1d211f, #e9ebe7);
  --quiet: light-dark(#636861, #9da49e);
  --green: light-dark(#186747, #7fd6ab);
  --green-wash: light-dark(#d9efe2, #1b392c);
  --red: light-dark(#b8281d, #ff9288);
  --red-wash: light-dark(#fde7e4, #43211e);
  --amber: light-dark(#855300, #f2c162);
  --amber-wash: light-dark(#fcedc8, #3d3015);
  --blue: light-dark(#1f5cb0, #8fbcff);
  --blue-wash: light-dark(#e0ecfc, #1c2e48);
  --violet: light-dark(#6a40b8, #c4abff);
  --violet-wash: light-dark(#ede6fb, #30274a);
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "Liberation Mono", monospace;
}
* { box-sizing: border-box; margin: 0; }
body {
  background: var(--paper); color: var(--ink); overflow-wrap: anywhere; print-color-adjust: exact;
  font: 14px/1.5 Inter, system-ui, -apple-system, "Segoe UI", sans-serif;
}
header, main { max-width: 1160px; margin: auto; padding: 18px clamp(14px, 3vw, 32px); }
main { padding-bottom: 64px; }
header, header nav, .brand, .title { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 10px; }
header { justify-content: space-between; }
header nav { gap: 4px 20px; }
header nav a, .brand span, .brand a { color: var(--quiet); }
.brand { font-size: 15px; }
.brand svg { width: 24px; }
.brand span { border-left: 1px solid var(--rule); padding-left: 10px; }
h1 { font-size: clamp(24px, 4vw, 34px); line-height: 1.2; letter-spacing: -.025em; font-weight: 650; }
h2 { font-size: 17px; letter-spacing: -.01em; margin: 32px 0 10px; font-weight: 620; }
h3 { font-size: 18px; letter-spacing: -.01em; font-weight: 620; }
.lead { color: var(--quiet); font-size: 15px; margin-top: 6px; }
.quiet { color: var(--quiet); }
a { color: var(--blue); text-decoration: none; }
a:hover, p a, dd a { text-decoration: underline; text-underline-offset: 2px; }
:focus-visible { outline: 2px solid var(--blue); outline-offset: 2px; border-radius: 4px; }
[id] { scroll-margin-top: 16px; }
code, pre { font: 12.5px/1.55 var(--mono); }
pre { background: var(--well); border-radius: 8px; padding: 10px 12px; white-space: pre-wrap; tab-size: 4; }
summary { cursor: pointer; }
.card { background: var(--card); border: 1px solid var(--rule); border-radius: 12px; padding: clamp(14px, 2.5vw, 22px); }
.card + .card, .card > * + * { margin-top: 14px; }
.card:target { border-color: var(--blue); }
.aside { margin-left: auto; }
.tag {
  display: inline-block; padding: 1px 9px; border-radius: 11px; font-size: 12px; font-weight: 550;
  color: var(--tone, var(--quiet)); background: var(--wash, var(--well));
}
.facts { display: flex; flex-wrap: wrap; gap: 4px 24px; }
.facts:not(:has(div)) { display: none; }
.facts dt, .facts dd { display: inline; }
.facts dt { color: var(--quiet); margin-right: 6px; }
.scrolls { overflow-x: auto; position: relative; }
table { width: 100%; border-collapse: collapse; overflow-wrap: break-word; }
th, td { padding: 7px 16px 7px 0; text-align: left; vertical-align: baseline; font-weight: 400; }
:is(th, td):last-child { padding-right: 0; }
thead th { color: var(--quiet); font-size: 12px; white-space: nowrap; }
tbody tr { border-top: 1px solid var(--rule); }
td .tag, time { white-space: nowrap; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
`;
