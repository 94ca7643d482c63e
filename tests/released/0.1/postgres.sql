CREATE TABLE public._daybook_commits (
    target character varying(64) NOT NULL,
    run_date character varying(10) NOT NULL,
    first_batch bigint NOT NULL,
    last_batch bigint NOT NULL,
    token bigint NOT NULL,
    version bigint NOT NULL
);
CREATE TABLE public.latest (
    id bigint NOT NULL,
    shop text,
    amount numeric(10,2),
    processing_date date
);
COMMENT ON COLUMN public.latest.id IS 'daybook';
COMMENT ON COLUMN public.latest.shop IS 'daybook';
COMMENT ON COLUMN public.latest.amount IS 'daybook';
COMMENT ON COLUMN public.latest.processing_date IS 'daybook';
INSERT INTO public._daybook_commits VALUES ('latest', '2024-03-02', 0, 9007199254740991, 1798377685836, 2);
INSERT INTO public._daybook_commits VALUES ('latest', '2024-03-03', 0, 9007199254740991, 1798377686011, 3);
INSERT INTO public._daybook_commits VALUES ('latest', '2024-03-01', 0, 9007199254740991, 1798377686173, 4);
INSERT INTO public.latest VALUES (10, 'north', 6.25, '2024-03-02');
INSERT INTO public.latest VALUES (14, 'south', 20.00, '2024-03-03');
INSERT INTO public.latest VALUES (11, 'south', 7.00, '2024-03-01');
ALTER TABLE ONLY public._daybook_commits
    ADD CONSTRAINT _daybook_commits_pkey PRIMARY KEY (target, run_date, first_batch, last_batch);
ALTER TABLE ONLY public.latest
    ADD CONSTRAINT latest_pkey PRIMARY KEY (id);
CREATE INDEX latest_processing_date_idx ON public.latest USING btree (processing_date);
