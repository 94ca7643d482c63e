CREATE TABLE `_daybook_commits` (
  `target` varchar(64) NOT NULL,
  `run_date` varchar(10) NOT NULL,
  `first_batch` bigint(20) NOT NULL,
  `last_batch` bigint(20) NOT NULL,
  `token` bigint(20) NOT NULL,
  `version` bigint(20) NOT NULL,
  PRIMARY KEY (`target`,`run_date`,`first_batch`,`last_batch`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;
INSERT INTO `_daybook_commits` VALUES
('copy','2024-03-01',0,9007199254740991,1798377683923,4),
('copy','2024-03-02',0,9007199254740991,1798377683375,2),
('copy','2024-03-03',0,9007199254740991,1798377683619,3),
('latest','2024-03-01',0,9007199254740991,1798377683923,4),
('latest','2024-03-02',0,9007199254740991,1798377683375,2),
('latest','2024-03-03',0,9007199254740991,1798377683619,3);
CREATE TABLE `copy` (
  `id` bigint(20) DEFAULT NULL COMMENT 'daybook',
  `shop` longtext DEFAULT NULL COMMENT 'daybook',
  `amount` decimal(10,2) DEFAULT NULL COMMENT 'daybook',
  `processing_date` date DEFAULT NULL COMMENT 'daybook',
  KEY `processing_date` (`processing_date`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;
INSERT INTO `copy` VALUES
(10,'north',6.25,'2024-03-02'),
(14,'south',20.00,'2024-03-03'),
(10,'north',4.50,'2024-03-01'),
(11,'south',7.00,'2024-03-01');
CREATE TABLE `daybook_claims` (
  `job` varchar(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `date` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `batch` bigint(20) NOT NULL,
  `last_batch` bigint(20) NOT NULL,
  `token` bigint(20) NOT NULL,
  `owner` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `expires_at` bigint(20) NOT NULL,
  `turn` bigint(20) NOT NULL,
  `draft` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL,
  PRIMARY KEY (`job`,`date`,`batch`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `daybook_dates` (
  `job` varchar(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `date` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `batch` bigint(20) NOT NULL,
  `last_batch` bigint(20) NOT NULL,
  `targets` varchar(16) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `status` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `job_hash` varchar(16) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `landed_at` bigint(20) DEFAULT NULL,
  `error` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL,
  `body` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  PRIMARY KEY (`job`,`date`,`batch`,`targets`),
  KEY `daybook_dates_calendar` (`job`,`targets`,`status`,`job_hash`,`date`),
  KEY `daybook_dates_status` (`job`,`status`),
  KEY `daybook_dates_landed` (`job`,`landed_at`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `daybook_dates` VALUES
('orders','2024-03-01',0,0,'bb48c92b526839fd','succeeded','0181dba1becc6525',1798377683019,NULL,'{\"token\":1798377683923,\"targets\":[\"mysql://localhost/shop/copy\",\"mysql://localhost/shop/latest\"],\"run\":1798377683904,\"snapshot\":\"3869c74d40155b5b\",\"receipt\":{\"params\":{},\"given\":{},\"sources\":{\"rows\":{\"read\":3,\"accepted\":2,\"dead\":1,\"discarded\":0,\"detected\":[{\"file\":\"data/2024-03-01.csv\",\"format\":\"csv\",\"encoding\":\"utf-8\",\"delimiter\":\",\"}]}},\"outputs\":{\"copy\":{\"target\":\"mysql://localhost/shop/copy\",\"produced\":2,\"written\":2,\"superseded\":0,\"dead\":0,\"discarded\":0},\"latest\":{\"target\":\"mysql://localhost/shop/latest\",\"produced\":2,\"written\":1,\"superseded\":1,\"tally\":{\"version\":4,\"rows\":3},\"dead\":0,\"discarded\":0}},\"upstream\":[],\"inputs\":{\"rows\":\"f158c2214c36945d.1b9ce3f0d872d7c3\"},\"workflow_id\":\"test\",\"started_at\":\"2026-12-27T13:21:23.929Z\",\"alerts\":[{\"type\":\"DEAD_LETTERS\",\"severity\":\"WARNING\",\"message\":\"1 dead letter. See them with \\\"daybook dlq list orders\\\".\",\"count\":1,\"sample\":[\"d7fa946b426b975a7fa9\",\"d0b29ec0c8dda227e8fa\"]}],\"profile\":{\"copy\":{\"id\":{\"nulls\":0,\"distinct\":2,\"min\":10,\"max\":11},\"shop\":{\"nulls\":0,\"distinct\":2,\"min\":\"north\",\"max\":\"south\"},\"amount\":{\"nulls\":0,\"distinct\":2,\"min\":4.5,\"max\":7}},\"latest\":{\"id\":{\"nulls\":0,\"distinct\":2,\"min\":10,\"max\":11},\"shop\":{\"nulls\":0,\"distinct\":2,\"min\":\"north\",\"max\":\"south\"},\"amount\":{\"nulls\":0,\"distinct\":2,\"min\":4.5,\"max\":7}}},\"finished_at\":\"2026-12-27T13:21:24.205Z\",\"rows_per_second\":10.9},\"landing\":{\"at\":1798377683019,\"keys\":{\"rows\":\"orders/2024-03-01/1798377683012-input-0248e8c5\"}},\"published\":{\"mysql://localhost/shop/copy\":{\"target\":\"mysql://localhost/shop/copy\",\"produced\":2,\"written\":2,\"superseded\":0,\"dead\":0,\"discarded\":0,\"token\":1798377683923},\"mysql://localhost/shop/latest\":{\"target\":\"mysql://localhost/shop/latest\",\"produced\":2,\"written\":1,\"superseded\":1,\"tally\":{\"version\":4,\"rows\":3},\"dead\":0,\"discarded\":0,\"token\":1798377683923}},\"hadRecords\":{\"rows\":3}}'),
('orders','2024-03-02',0,0,'bb48c92b526839fd','succeeded','0181dba1becc6525',1798377683377,NULL,'{\"token\":1798377683375,\"targets\":[\"mysql://localhost/shop/copy\",\"mysql://localhost/shop/latest\"],\"run\":1798377683366,\"snapshot\":\"3869c74d40155b5b\",\"receipt\":{\"params\":{},\"given\":{},\"sources\":{\"rows\":{\"read\":2,\"accepted\":1,\"dead\":0,\"discarded\":1,\"detected\":[{\"file\":\"data/2024-03-02.csv\",\"format\":\"csv\",\"encoding\":\"utf-8\",\"delimiter\":\",\"}]}},\"outputs\":{\"copy\":{\"target\":\"mysql://localhost/shop/copy\",\"produced\":1,\"written\":1,\"superseded\":0,\"dead\":0,\"discarded\":0},\"latest\":{\"target\":\"mysql://localhost/shop/latest\",\"produced\":1,\"written\":1,\"superseded\":0,\"tally\":{\"version\":2,\"rows\":1},\"dead\":0,\"discarded\":0}},\"upstream\":[],\"inputs\":{\"rows\":\"f02da120d2c991e5.a1c133c3ef77bffe\"},\"workflow_id\":\"test\",\"started_at\":\"2026-12-27T13:21:23.377Z\",\"alerts\":[{\"type\":\"DEAD_LETTERS\",\"severity\":\"WARNING\",\"message\":\"1 dead letter. See them with \\\"daybook dlq list orders\\\".\",\"count\":1,\"sample\":[\"d76e760d5e114af5aca8\"]}],\"profile\":{\"copy\":{\"id\":{\"nulls\":0,\"distinct\":1,\"min\":10,\"max\":10},\"shop\":{\"nulls\":0,\"distinct\":1,\"min\":\"north\",\"max\":\"north\"},\"amount\":{\"nulls\":0,\"distinct\":1,\"min\":6.25,\"max\":6.25}},\"latest\":{\"id\":{\"nulls\":0,\"distinct\":1,\"min\":10,\"max\":10},\"shop\":{\"nulls\":0,\"distinct\":1,\"min\":\"north\",\"max\":\"north\"},\"amount\":{\"nulls\":0,\"distinct\":1,\"min\":6.25,\"max\":6.25}}},\"finished_at\":\"2026-12-27T13:21:23.569Z\",\"rows_per_second\":10.4},\"landing\":{\"at\":1798377683377,\"keys\":{\"rows\":\"orders/2024-03-02/1798377683375-input-5e03efce\"}},\"published\":{\"mysql://localhost/shop/copy\":{\"target\":\"mysql://localhost/shop/copy\",\"produced\":1,\"written\":1,\"superseded\":0,\"dead\":0,\"discarded\":0,\"token\":1798377683375},\"mysql://localhost/shop/latest\":{\"target\":\"mysql://localhost/shop/latest\",\"produced\":1,\"written\":1,\"superseded\":0,\"tally\":{\"version\":2,\"rows\":1},\"dead\":0,\"discarded\":0,\"token\":1798377683375}},\"hadRecords\":{\"rows\":2}}'),
('orders','2024-03-03',0,0,'bb48c92b526839fd','succeeded','0181dba1becc6525',1798377683621,NULL,'{\"token\":1798377683619,\"targets\":[\"mysql://localhost/shop/copy\",\"mysql://localhost/shop/latest\"],\"run\":1798377683612,\"snapshot\":\"3869c74d40155b5b\",\"receipt\":{\"params\":{},\"given\":{},\"sources\":{\"rows\":{\"read\":1,\"accepted\":1,\"dead\":0,\"discarded\":0,\"detected\":[{\"file\":\"data/2024-03-03.csv\",\"format\":\"csv\",\"encoding\":\"utf-8\",\"delimiter\":\",\"}]}},\"outputs\":{\"copy\":{\"target\":\"mysql://localhost/shop/copy\",\"produced\":1,\"written\":1,\"superseded\":0,\"dead\":0,\"discarded\":0},\"latest\":{\"target\":\"mysql://localhost/shop/latest\",\"produced\":1,\"written\":1,\"superseded\":0,\"tally\":{\"version\":3,\"rows\":2},\"dead\":0,\"discarded\":0}},\"upstream\":[],\"inputs\":{\"rows\":\"cc436e1c01b8db8a.8a5fcd8fd10ad55d\"},\"workflow_id\":\"test\",\"started_at\":\"2026-12-27T13:21:23.621Z\",\"alerts\":[],\"profile\":{\"copy\":{\"id\":{\"nulls\":0,\"distinct\":1,\"min\":14,\"max\":14},\"shop\":{\"nulls\":0,\"distinct\":1,\"min\":\"south\",\"max\":\"south\"},\"amount\":{\"nulls\":0,\"distinct\":1,\"min\":20,\"max\":20}},\"latest\":{\"id\":{\"nulls\":0,\"distinct\":1,\"min\":14,\"max\":14},\"shop\":{\"nulls\":0,\"distinct\":1,\"min\":\"south\",\"max\":\"south\"},\"amount\":{\"nulls\":0,\"distinct\":1,\"min\":20,\"max\":20}}},\"finished_at\":\"2026-12-27T13:21:23.765Z\",\"rows_per_second\":6.9},\"landing\":{\"at\":1798377683621,\"keys\":{\"rows\":\"orders/2024-03-03/1798377683619-input-f09a8160\"}},\"published\":{\"mysql://localhost/shop/copy\":{\"target\":\"mysql://localhost/shop/copy\",\"produced\":1,\"written\":1,\"superseded\":0,\"dead\":0,\"discarded\":0,\"token\":1798377683619},\"mysql://localhost/shop/latest\":{\"target\":\"mysql://localhost/shop/latest\",\"produced\":1,\"written\":1,\"superseded\":0,\"tally\":{\"version\":3,\"rows\":2},\"dead\":0,\"discarded\":0,\"token\":1798377683619}},\"hadRecords\":{\"rows\":1}}');
CREATE TABLE `daybook_decisions` (
  `id` varchar(20) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `token` bigint(20) NOT NULL,
  `decided_at` varchar(24) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `fix` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL,
  PRIMARY KEY (`id`,`token`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `daybook_decisions` VALUES
('d76e760d5e114af5aca8',1798377683870,'2026-12-27T13:21:23.871Z',NULL),
('d7fa946b426b975a7fa9',1798377683898,'2026-12-27T13:21:23.900Z','11,south,7.00');
CREATE TABLE `daybook_documents` (
  `kind` varchar(32) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `name` varchar(400) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `body` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  PRIMARY KEY (`kind`,`name`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `daybook_documents` VALUES
('snapshot','3869c74d40155b5b','{\"name\":\"orders\",\"file\":\"jobs/orders.yaml\",\"data\":{\"start_date\":\"2024-03-01\",\"end_date\":\"2024-03-03\",\"sources\":{\"rows\":{\"path\":\"data/{date}.csv\",\"columns\":{\"id\":\"integer\",\"shop\":\"string\",\"amount\":\"decimal(10,2)\"}}},\"outputs\":{\"copy\":{\"connection\":\"db\",\"table\":\"copy\"},\"latest\":{\"connection\":\"db\",\"table\":\"latest\",\"mode\":\"merge\",\"key\":[\"id\"]}}},\"timezone\":\"UTC\",\"given\":{},\"files\":{},\"upstream\":{}}'),
('targets','bb48c92b526839fd','[\"mysql://localhost/shop/copy\",\"mysql://localhost/shop/latest\"]');
CREATE TABLE `daybook_ledger` (
  `id` varchar(8) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `secret` varchar(32) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `format` bigint(20) NOT NULL,
  `token` bigint(20) NOT NULL,
  PRIMARY KEY (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `daybook_ledger` VALUES
('eb464bf2','f2dd57312f4b0a255b6f1d8e1f44f16a',1,1798377683923);
CREATE TABLE `daybook_letters` (
  `id` varchar(20) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `job` varchar(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `date` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `batch` bigint(20) NOT NULL,
  `line` bigint(20) NOT NULL,
  `status` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `decision` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL,
  `seen` bigint(20) NOT NULL,
  `dlq_ts` varchar(24) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `source` varchar(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `stage` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `error_type` varchar(64) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `column_name` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL,
  `file` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL,
  `error_message` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `raw` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `fix` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL,
  `meta` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL,
  `mirrored` bigint(20) NOT NULL,
  PRIMARY KEY (`id`),
  KEY `daybook_letters_mirrored` (`job`,`mirrored`,`id`),
  KEY `daybook_letters_place` (`job`,`date`,`line`,`id`),
  KEY `daybook_letters_status` (`status`,`job`,`date`,`batch`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
INSERT INTO `daybook_letters` VALUES
('d0b29ec0c8dda227e8fa','orders','2024-03-01',0,4,'open',NULL,1798377683923,'2026-12-27T13:21:23.315Z','rows','validate','invalid_decimal','amount','data/2024-03-01.csv','column \"amount\": \"n/a?\" is not a decimal(10,2)','12,north,n/a?',NULL,NULL,0),
('d76e760d5e114af5aca8','orders','2024-03-02',0,3,'discarded','discard',1798377683375,'2026-12-27T13:21:23.565Z','rows','validate','invalid_decimal','amount','data/2024-03-02.csv','column \"amount\": \"test\" is not a decimal(10,2)','13,south,test',NULL,NULL,0),
('d7fa946b426b975a7fa9','orders','2024-03-01',0,3,'replayed','fix',-1798377683923,'2026-12-27T13:21:23.315Z','rows','validate','invalid_decimal','amount','data/2024-03-01.csv','column \"amount\": \"seven\" is not a decimal(10,2)','11,south,seven','11,south,7.00',NULL,0);
CREATE TABLE `daybook_messages` (
  `job` varchar(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `fingerprint` varchar(22) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `published_at` bigint(20) NOT NULL,
  PRIMARY KEY (`job`,`fingerprint`),
  KEY `daybook_messages_age` (`job`,`published_at`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `daybook_reads` (
  `job` varchar(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `date` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `batch` bigint(20) NOT NULL,
  `targets` varchar(16) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `upstream_job` varchar(128) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `upstream_date` varchar(10) CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  `upstream_target` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin NOT NULL,
  KEY `daybook_reads_reader` (`job`,`date`),
  KEY `daybook_reads_upstream` (`upstream_job`,`upstream_date`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
CREATE TABLE `latest` (
  `id` bigint(20) NOT NULL COMMENT 'daybook',
  `shop` longtext DEFAULT NULL COMMENT 'daybook',
  `amount` decimal(10,2) DEFAULT NULL COMMENT 'daybook',
  `processing_date` date DEFAULT NULL COMMENT 'daybook',
  PRIMARY KEY (`id`),
  KEY `processing_date` (`processing_date`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_nopad_bin;
INSERT INTO `latest` VALUES
(10,'north',6.25,'2024-03-02'),
(11,'south',7.00,'2024-03-01'),
(14,'south',20.00,'2024-03-03');
