-- For PostgreSQL, MySQL and MariaDB alike.
create table accounts (
  id integer primary key,
  username varchar(100) not null unique,
  password varchar(200) not null,
  enabled boolean not null default true
);

create table roles (
  id integer primary key,
  name varchar(100) not null unique
);

create table resources (
  id integer primary key,
  url varchar(500) not null,
  method varchar(50), -- null for every method
  priority integer not null -- the lowest is tried first
);

create table account_roles (
  account_id integer not null,
  role_id integer not null,
  primary key (account_id, role_id),
  foreign key (account_id) references accounts (id),
  foreign key (role_id) references roles (id)
);

create table resource_roles (
  resource_id integer not null,
  role_id integer not null,
  primary key (resource_id, role_id),
  foreign key (resource_id) references resources (id),
  foreign key (role_id) references roles (id)
);

-- The passwords are alice-password and bob-password.
insert into accounts (id, username, password) values
  (1, 'alice', '{bcrypt}$2b$10$7NIhxTKgXoAz3rOPG06W8uKJQmC58om1VH/wW0AEqB4Mw378lgy8m'),
  (2, 'bob', '{bcrypt}$2b$10$VYuposaCk/y57nUmnOfKRuStXT7JgW/dedkcKmV8dk1Pt.e76PuXy');

insert into roles (id, name) values (1, 'ROLE_ADMIN'), (2, 'ROLE_USER');

insert into account_roles (account_id, role_id) values (1, 1), (2, 2);

insert into resources (id, url, method, priority) values
  (1, '/admin/**', null, 10),
  (2, '/internal/**', null, 20),
  (3, '/reports/**', 'GET', 30),
  (4, '/reports/**', null, 40),
  (5, '/**', null, 100);

-- /internal/** has no role, so nobody may call it.
insert into resource_roles (resource_id, role_id) values (1, 1), (3, 1), (3, 2), (4, 1), (5, 1), (5, 2);
