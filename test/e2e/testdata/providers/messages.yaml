# How providers word a message and its paths. The format is described in providers_test.go.
cases:
  no schemas:
  - {do: POST /Users, body: {schemas: null, userName: $name}, status: 201, want: {schemas: [$USER]}, strict: without schemas}
  - {do: POST /Groups, body: {schemas: [], displayName: $name}, status: 201, want: {schemas: [$GROUP]}, strict: without schemas}
  - do: PATCH /Users/$u1
    body: {schemas: null, Operations: [{op: replace, value: {active: false}}]}
    want: {active: false}
    strict: without schemas
  - {do: POST /Users/.search, body: {schemas: [], filter: userName eq "$name"}, want: {totalResults: 1}, strict: without schemas}
  a PATCH needs operations to change anything:
  - {do: PATCH /Users/$u1, ops: [], want: {active: true}, strict: no Operations}
  - {do: PATCH /Users/$u1, body: {schemas: null, active: false}, status: 400, detail: Operations}
  URIs from before the RFC:
  - do: PUT /Users/$u1
    body: {schemas: ["urn:scim:schemas:core:1.0", "urn:scim:schemas:extension:enterprise:1.0"], userName: $name, active: false,
      "urn:scim:schemas:extension:enterprise:1.0": {division: Harbour, manager: {managerId: $u2}}}
    want: {schemas: [$USER, $ENT], active: false, $ENT/division: Harbour, $ENT/manager/value: $u2}
    strict: before RFC 7643
  a number as text:
  - {do: PATCH /Users/$u1, ops: [{op: replace, path: "$BADGE:floor", value: seventh}], status: 400, want: {scimType: invalidValue}}
  - do: PATCH /Users/$u1
    ops: [{op: replace, path: "$BADGE:floor", value: "7"}, {op: replace, path: active, value: false}]
    want: {$BADGE/floor: 7, active: false}
    strict: number written as a string
  - {do: 'GET /Users?filter=$BADGE:floor eq "7"', want: {Resources/*/id: [$u1]}, strict: number written as a string}
  a dot after the URI:
  - {do: PATCH /Users/$u1, ops: [{op: replace, path: $ENT.costCenter, value: $name}], want: {$ENT/costCenter: $name}, strict: a dot between}
  - do: GET /Users?filter=$ENT.costCenter eq "$name"&sortBy=$ENT.costCenter&attributes=$ENT.costCenter
    want: {Resources/*/$ENT/costCenter: [$name]}
    strict: a dot between
  derived parts:
  - do: PATCH /Users/$u1
    ops: [{op: replace, path: title, value: Pilot}, {op: replace, path: "$ENT:manager.displayName", value: Mira Holt}]
    want: {title: Pilot, $ENT: null}
    strict: derived
  - {do: PATCH /Groups/$g1, ops: [{op: replace, path: 'members[value eq "$u1"].$ref', value: ../Users/$u3}], status: 400, detail: immutable}
  a blank userName:
  - {do: POST /Users, body: {userName: "   "}, status: 400, detail: white space}
