import { hash } from 'node:crypto';
import { type Content, Html, html } from './html';
import { BASE_STYLE } from './style/base';
import { CONSOLE_STYLE } from './style/console';
import { LINEAGE_STYLE } from './style/lineage';

export interface Page {
  project: string;
  /** What kind of page it is, such as `Report`. */
  kind: string;
  opening: Content;
  /** By title, whose lower case is the section's id. One that is false is left out. */
  sections: Record<string, Content>;
  /** The page's own CSS. It is not escaped, so it may not hold a user's text. */
  style: string;
  /** It is a page of the console, and runs the console's script. */
  live?: boolean | undefined;
}

const MARK = html`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" aria-hidden="true">
  <rect width="24" height="24" rx="6" fill="#1f7a56"/>
  <path d="M6 7.5h12M7.5 14l3 3 6-6" fill="none" stroke="#fff" stroke-width="2" stroke-linecap="round"/>
</svg>`;

/** A file may use its own style sheet and nothing else. A page of the console may also reach the server that sent it. */
function policyOf(css: string, live: boolean | undefined): string {
  const reach = live ? "script-src 'self'; connect-src 'self'; form-action 'self'" : "form-action 'none'";
  return `default-src 'none'; style-src 'sha256-${hash('sha256', css, 'base64')}'; img-src data:; base-uri 'none'; ${reach}`;
}

export function renderPage({ project, kind, opening, sections, style, live }: Page): string {
  const css = BASE_STYLE + LINEAGE_STYLE + style + (live ? CONSOLE_STYLE : '');
  const present = Object.keys(sections).filter((title) => sections[title]);
  const links = present.map((title) => html`<a href="#${title.toLowerCase()}">${title}</a>`);
  const body = present.map(
    (title) => html`<section id="${title.toLowerCase()}"><h2>${title}</h2>${sections[title]}</section>`,
  );
  return html`<!doctype html>
    <html lang="en">
    <head>
      <meta charset="utf-8">
      <meta http-equiv="Content-Security-Policy" content="${policyOf(css, live)}">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta name="referrer" content="no-referrer">
      <title>${project} · ${kind} · Daybook</title>
      <link rel="icon" href="data:image/svg+xml,${encodeURIComponent(MARK.markup)}">
      <style>${new Html(css)}</style>
    </head>
    <body>
      <header>
        <p class="brand">${MARK}<b>Daybook</b><span>${live ? html`<a href="./">${project}</a>` : project}</span></p>
        <nav aria-label="Sections">${links}</nav>
      </header>
      <main>${opening}${body}</main>
      ${live && html`<script src="console.js"></script>`}
    </body>
    </html>`.markup;
}
