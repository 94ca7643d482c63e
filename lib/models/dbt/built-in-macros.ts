import { RUN_STATEMENT } from './queries';

/** The four built-in tests are macros, as in dbt, so that a project can override them. */
export const BUILT_IN_MACROS = `
{% macro default__generate_schema_name(custom_schema_name, node) %}
  {{- target.schema ~ '_' ~ (custom_schema_name | trim) if custom_schema_name else target.schema -}}
{% endmacro %}

{% macro generate_schema_name_for_env(custom_schema_name, node) %}
  {{ custom_schema_name if custom_schema_name and target.name == 'prod' else target.schema }}
{% endmacro %}

{% macro statement(name=none, fetch_result=false, auto_begin=true, language='sql') %}
  {%- if execute %}{% do ${RUN_STATEMENT}(name, caller()) %}{% endif -%}
{% endmacro %}

{% test not_null(model, column_name) %}
  select * from {{ model }} where {{ column_name }} is null
{% endtest %}

{% test unique(model, column_name) %}
  select {{ column_name }}, count(*) as times from {{ model }}
  where {{ column_name }} is not null group by 1 having count(*) > 1
{% endtest %}

{% test accepted_values(model, column_name, values, quote=true) %}
  {% if not values or values is string %}{{ exceptions.raise_compiler_error('give "values", as a list') }}{% endif %}
  select {{ column_name }}, count(*) as times from {{ model }}
  where {{ column_name }} not in (
    {%- for value in values if value is not none %}
      {{ dbt.string_literal(dbt.escape_single_quotes(value)) if quote else value }}{{ ',' if not loop.last }}
    {%- endfor %})
  group by 1
{% endtest %}

{% test relationships(model, column_name, to, field) %}
  {% if not to or not field %}{{ exceptions.raise_compiler_error('give both "to" and "field"') }}{% endif %}
  select child.unmatched from (select {{ column_name }} as unmatched from {{ model }}) child
  left join (select distinct {{ field }} as known from {{ to }}) parent on child.unmatched = parent.known
  where child.unmatched is not null and parent.known is null
{% endtest %}
`;
