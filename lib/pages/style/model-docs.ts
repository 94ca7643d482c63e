export const MODEL_DOCS_STYLE = `
main > .prose { margin-top: 18px; }
.prose { max-width: 78ch; overflow-x: auto; }
.prose > * + *, details > * + * { margin-top: 8px; }
.prose :is(h3, h4, h5, h6) { font-size: 15px; }
.prose :not(pre) > code { background: var(--well); border-radius: 4px; padding: 1px 4px; }
.prose blockquote { border-left: 3px solid var(--rule); padding-left: 12px; color: var(--quiet); }
.test + .test { margin-top: 4px; }
.test .quiet { font-size: 12.5px; }
.test .tag { white-space: normal; }
.warns { --tone: var(--amber); --wash: var(--amber-wash); }
td .prose { min-width: 22ch; }
.scrolls > pre { white-space: pre; min-width: fit-content; }
.indexed { display: grid; grid-template-columns: 210px minmax(0, 1fr); gap: 0 28px; align-items: start; }
.indexed nav { position: sticky; top: 0; max-height: 100vh; overflow-y: auto; padding: 0 4px 20px; }
.indexed nav p { margin: 16px 0 4px; color: var(--quiet); font-size: 12px; }
.indexed nav ul { list-style: none; padding: 0; }
.indexed nav a { display: block; padding: 3px 0; color: var(--ink); }
@media (max-width: 760px) {
  .indexed { display: block; }
  .scrolls > table, .scrolls > table > tbody { display: block; overflow-wrap: anywhere; }
  .scrolls > table > thead, .scrolls > table > tbody > tr > :empty { display: none; }
  .scrolls > table > tbody > tr { display: flex; flex-wrap: wrap; gap: 4px 10px; padding: 8px 0; }
  .scrolls > table > tbody > tr > * { padding: 0; min-width: 0; }
  .scrolls > table > tbody > tr > :nth-child(n + 3) { flex-basis: 100%; }
  .indexed nav { position: static; max-height: none; }
  .indexed nav ul { display: flex; flex-wrap: wrap; gap: 0 16px; }
}
`;
