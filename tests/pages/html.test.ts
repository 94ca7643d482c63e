import { anchor, clipped, html } from '../../lib/pages/html';
import { jobLink, workflowLink } from '../../lib/pages/report/inline';

test('values are escaped once, however deep they are nested', () => {
  const items = ['<a>', 0, false, null].map((value) => html`<li title="${`"'`}">${value}</li>`);
  expect(html`${[items[0], [items[1]]]}${[false, null, undefined]}&amp;`.markup).toBe(
    '<li title="&#34;&#39;">&#60;a&#62;</li><li title="&#34;&#39;">0</li>&amp;',
  );
});

test('control characters and direction overrides are made visible', () => {
  expect(html`${'a\0\r\x1b\u202e\x85\n\tb'}`.markup).toBe('a␀␍␛\\u202e\\u0085\n\tb');
});

test('different names have different anchors, which need no escaping', () => {
  const anchors = [['a.b'], ['a', 'b'], ['a b'], ['a~20~b'], ['é"#']].map((names) => anchor(...names));
  expect(new Set(anchors).size).toBe(5);
  expect(anchors.join('')).toMatch(/^[\w.~-]+$/);
});

test('clipping keeps whole characters', () => {
  expect(['abcd', 'abcde', 'ab😀c', 'a😀bc'].map((text) => clipped(text, 4))).toEqual(['abcd', 'abc…', 'ab…', 'a😀…']);
});

test.each([
  ['https://ui.example/', 'https://ui.example'],
  ['https://ana:secret@ui.example/temporal?token=secret', 'https://ui.example/temporal'],
  ['https://ui.example/namespaces/shop/workflows', 'https://ui.example'],
])('a link into %s starts at its root, with no secret', (ui, root) => {
  expect(workflowLink({ ui, namespace: 'shop' }, 'a/b').markup).toContain(`"${root}/namespaces/shop/workflows/a%2Fb"`);
});

test.each([undefined, 'javascript:alert(1)', 'localhost:8233', 'no address'])('%s gives no link', (ui) => {
  expect(jobLink({ ui }, 'orders')).toBe(false);
});
