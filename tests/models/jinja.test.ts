import { Jinja } from '../../lib/models/jinja/jinja';
import { parseTemplate } from '../../lib/models/jinja/tags';

const render = (source) =>
  new Jinja({}, (name) => new Error(`no ${name}()`)).render(parseTemplate(source, 'model.sql'));

// Each expected text is what Python's Jinja2 renders.
const AS_IN_PYTHON = [
  ['{% set a = [] %}{% for x in [1, 2] %}{% do a.append(x * 2) %}{% endfor %}{{ a }}', '[2, 4]'],
  [
    "{% set a = {'x': []} %}{% set _ = a.x.extend('ab' | list) %}{% do a.update(y=none) %}{{ a }}",
    "{'x': ['a', 'b'], 'y': None}",
  ],
  ["{% for k, v in {'b': 1, 'a': 2, 10: 3, 2: 4}.items() %}{{ k }}={{ v }} {% endfor %}", 'b=1 a=2 10=3 2=4 '],
  ["{{ {1: 'one'}[1] }} {{ {'items': 1}.get('items') }} {{ {}.get('a', 5) }}", 'one 1 5'],
  ["{{ 'y' if [] or {} or '' else 'n' }} {{ true }} {{ none }} {{ missing }}.", 'n True None .'],
  ['{{ 1.0 }} {{ 4 / 2 }} {{ 7 // 2 }} {{ 7 % 4 }} {{ 2 ** 3 }} {{ 10 - 2 - 3 }} {{ 1 - -1 }}', '1.0 2.0 3 3 8 5 2'],
  ["in {{ ('a', \"it's\") }} {{ ['a', 1] }} {{ 'a' in ('ab',) }}", "in ('a', \"it's\") ['a', 1] False"],
  ["{{ ', '.join(['a', 'b']) }} {{ 'a b'.split(' ')[-1].upper() }} {{ '_a_'.strip('_') }}", 'a, b B a'],
  [
    "{{ 'aaa'.replace('a', '$&', 2) }} {{ 'a,b,c'.split(',', 1) }} {{ 'ann LEE'.title() }}",
    "$&$&a ['a', 'b,c'] Ann Lee",
  ],
  ["{{ 'm%02d' % 3 }} {{ '{}_{x}'.format(1, x=2) }} {{ '%s-%s' | format('a', 2) }} {{ '-' * 3 }}", 'm03 1_2 a-2 ---'],
  ["{% for x in [1, 2, 3] if x > 1 %}{{ x }}{{ ',' if not loop.last }}{% else %}none{% endfor %}", '2,3'],
  [
    '{% for x in range(1, 9, 2) %}{% if x == 3 %}{% continue %}{% elif x > 5 %}{% break %}{% endif %}{{ x }}{% endfor %}',
    '15',
  ],
  ['{% set n = namespace(a=1) %}{% for i in range(3) %}{% set n.a = n.a + i %}{% endfor %}{{ n.a }}', '4'],
  ['{% set a, b = 1, 2 %}{% set c %} x{{ a }} {% endset %}{{ c | trim }}{{ b }}', 'x12'],
  [
    "{{ [{'a': 1}, {'a': 0}] | selectattr('a') | map(attribute='a') | list }} {{ ['a'] | map('upper') | join }}",
    '[1] A',
  ],
  [
    "{{ ['b', 'A', 'b'] | unique | sort | join('|') }} {{ [1, 2] | sum }} {{ [1, 2] | reject('eq', 1) | first }}",
    'A|b 3 2',
  ],
  [
    "{{ nothing | default('d') }} {{ '7' | int + 1 }} {{ 2 | float }} {{ 'abc' | length }} {{ 'abc'[1:] }}",
    'd 8 2.0 3 bc',
  ],
  [
    '{{ 6 is divisibleby(3) }} {{ 6 is not divisibleby 4 }} {{ none is none }} {{ x is not defined }}',
    'True True True True',
  ],
  ["{{ [1] + [2] == [1, 2] }} {{ 1 == '1' }} {{ 'a' < 'b' }} {{ 1 ~ none }}", 'True False True 1None'],
  ['{% macro m(a, b=2) %}{{ a }}{{ b }}{{ varargs | length }}{{ kwargs }}{% endmacro %}{{ m(1, z=3) }}', "120{'z': 3}"],
  ['{% macro m() %}<{{ caller() }}>{% endmacro %}{% call m() %}x{% endcall %}', '<x>'],
  ['a  {#- note -#}  b {%- if true -%}\n c {% endif %}\nd', 'abc \nd'],
  [String.raw`{{ '\d+' }} {{ "}}" }} {{ {'a': {'b': 1}} }} '\n' "x" {`, String.raw`\d+ }} {'a': {'b': 1}} '\n' "x" {`],
  ["{% for c in 'ab' %}{{ c }}{% endfor %}{% for c in nothing %}x{% endfor %} {{ 1_000 }} {{ 1e-3 }}", 'ab 1000 0.001'],
  ['{% macro unused() %}{% with a = 1 %}{% endwith %}{% endmacro %}x', 'x'],
  ["{{ {'b': [1, none], 'a': 'é'} | tojson }}", String.raw`{"a": "\u00e9", "b": [1, null]}`],
  ["{{ set(['b', 'a', 'b']) == set(['a', 'b']) }} {{ set([1, 1]) | length }}", 'True 1'],
  ["{{ none | map('lower') | list }} {{ none | select | list }}", '[] []'],
  ['{{ -7 % 3 }} {{ 7 % -3 }} {{ -6 % 3 }} {{ -7.5 % 2 }}', '2 -2 0 0.5'],
  ['{{ 2.5 | round }} {{ 3.5 | round }} {{ 0.125 | round(2) }} {{ 2.675 | round(2) }}', '2.0 4.0 0.12 2.67'],
  ['{% raw %}{{ a }} {% if %}{% endraw %} {% filter upper %}b{% endfilter %}', '{{ a }} {% if %} B'],
];

test.each(AS_IN_PYTHON)('%s renders as in Python', (source, expected) => {
  expect(render(source)).toBe(expected);
});

test.each([
  ['select\n{% if true %}\n1', 'model.sql:2: this {% if %} has no {% endif %}'],
  ['{% for x in [1] %}\n\n{% endif %}', 'model.sql:3: unexpected {% endif %}'],
  ['\n{{ 1 + }}', 'model.sql:2: this is not valid Jinja'],
  ['\n{{ a', 'model.sql:2: this "{{" is never closed'],
  ['{% snapshot s %}', '{% snapshot %} is not supported'],
  ['\n\n{{ nope(1) }}', 'model.sql:3: no nope()'],
  ['{{ 1 | wordwrap }}', 'the Jinja filter "wordwrap" is not supported'],
  ['{{ thread_id }}', '"thread_id" is not defined'],
  ['{{ 1 < 2 < 3 }}', 'chained comparisons'],
  ['{{ 10 ** 17 + 1 }}', 'beyond 2 ** 53'],
  ['{{ graph.nodes }}', '"graph" is not defined'],
  ["{{ ''.constructor('x') }}", 'no ….constructor()'],
  ['{% with a = 1 %}{% endwith %}', '{% with %} is not supported'],
  ['{{ return(1) }}', 'return() works only in'],
  ['{{ range(10 ** 9) }}', 'at most 100000'],
  ['{% for x in [1] %}{{ x }}{% break %}{% endfor %}', '{% break %} is not supported after'],
])('%j is refused with its line', (source, message) => {
  expect(() => render(source)).toThrow(message);
});
