export const CONSOLE_STYLE = `
body:not([data-access=act]) .control, body:not([data-access=read]) .read-only, .offline .live { display: none !important; }
html { scroll-padding-bottom: 25vh; }
main { padding-bottom: 45vh; }
.read-only { margin-top: 4px; font-size: 13px; }
.read-only + .card { margin-top: 22px; }
button, .button, input, select, textarea {
  font: inherit; font-size: 13px; color: var(--ink); background: var(--card); max-width: 100%; min-height: 30px;
  border: 1px solid color-mix(in srgb, var(--quiet) 45%, var(--card)); border-radius: 7px; padding: 3px 9px;
}
a.button { display: inline-grid; place-items: center; margin: 0; text-decoration: none; }
button, .button { cursor: pointer; font-weight: 550; padding-inline: 12px; white-space: nowrap; }
button:hover, .button:hover { background: var(--well); }
button.primary { background: var(--green); border-color: var(--green); color: var(--card); }
button.danger, button[data-question] { color: var(--red); }
.buttons { display: flex; flex-wrap: wrap; gap: 8px; align-items: end; }
.buttons a { align-self: center; }
.field { display: grid; gap: 2px; min-width: 0; }
.field > span { color: var(--quiet); font-size: 12px; }
.field select { width: 100%; }
.field.wide { flex: 1 1 280px; }
.field.wide input, textarea, .cells input { font: 12.5px/1.55 var(--mono); width: 100%; }
.check { display: flex; gap: 6px; align-items: center; font-size: 13px; }
.backfill > form { padding-bottom: 4px; }
.backfill > summary { padding: 9px 0 6px; }

.tray { position: fixed; z-index: 1; right: 14px; bottom: 14px; width: min(440px, 100vw - 28px); max-height: 45vh; overflow-y: auto; }
.outcome {
  display: flex; gap: 8px; align-items: start; justify-content: space-between; margin-top: 8px; padding: 10px 8px 10px 14px;
  background: var(--wash); border: 1px solid var(--tone); border-radius: 10px; font-size: 13px;
}
.outcome b { color: var(--tone); }
.outcome p { white-space: pre-wrap; }
.outcome button { border: 0; background: none; min-height: 24px; padding: 0 8px; color: var(--quiet); }

dialog.card { margin: auto; color: inherit; width: min(640px, 100vw - 20px); max-width: none; }
dialog::backdrop { background: #0007; }
dialog form > * + * { margin-top: 12px; }
dialog .buttons { justify-content: end; }
.cells { border: 0; padding: 0; min-width: 0; display: grid; grid-template-columns: repeat(auto-fill, minmax(min(180px, 100%), 1fr)); gap: 8px 12px; }
.cells textarea { field-sizing: content; resize: none; max-height: 120px; }
.cells .at-fault > span { color: var(--red); font-weight: 620; }
.verdict { padding: 8px 12px; border-radius: 8px; background: var(--wash, var(--well)); color: var(--tone, var(--quiet)); }

.letter > .buttons { flex: none; }
h4 a { font-weight: 400; font-size: 13px; margin-left: 12px; }
.pager { display: flex; flex-wrap: wrap; gap: 6px 20px; margin: 12px 4px 0; }
@media (pointer: coarse), (max-width: 640px) {
  button, .button, input:not([type=checkbox]), select { min-height: 38px; }
}
`;
