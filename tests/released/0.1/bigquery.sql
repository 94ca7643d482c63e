create table `@dataset.latest` (id int64, shop string, amount numeric(10, 2), processing_date date) cluster by id;
insert into `@dataset.latest` values (10, 'north', 6.25, date '2024-03-02'), (14, 'south', 20, date '2024-03-03'), (11, 'south', 7, date '2024-03-01');
create table `@dataset._daybook_commits_latest` (run_date date, first_batch int64, last_batch int64, token int64, target_created int64, version int64);
insert into `@dataset._daybook_commits_latest` values (null, null, null, null, null, 4), (date '2024-03-02', 0, 9007199254740991, 1798377696823, @created, null), (date '2024-03-03', 0, 9007199254740991, 1798377698848, @created, null), (date '2024-03-01', 0, 9007199254740991, 1798377700856, @created, null);
