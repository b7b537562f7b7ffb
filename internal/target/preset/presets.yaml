# What is known of each application's SCIM API, from its makers' documentation. An entry has the
# switches of spec.scim in which it differs from Generic. docs/reference/targets.md names the sources.
# An entry may also have noFilterOn, with the attributes by which a search would be refused.

Generic:
  userUpdates: Patch
  groupUpdates: Patch
  sendGroups: true
  readMembers: Group
  removeMembers: Filter
  maxMembersPerRequest: 100
  paging: Index
  deleteUsers: true
  createAdoptsByEmail: false
  verifyRemovals: true
  additionsPerHour: 0
  concurrency: 4
  requestsPerMinute: 0

Atlassian:
  # A DELETE only deactivates, and the id is then lost, so a leaver could not be repaired.
  deleteUsers: false
  noFilterOn: {Group: [externalId]}

AWS:
  # Every read of a group shows an empty list of members.
  readMembers: Filter
  removeMembers: List
  # Without a cursor, there is no page after the first.
  paging: Cursor
  primaryOnly: [emails, phoneNumbers, addresses]
  omit: [ims, photos, x509Certificates, entitlements]

Databricks:
  omit: [externalId]

GitHub:
  additionsPerHour: 1000

Grafana:
  deleteUsers: false
  createAdoptsByEmail: true

Keycloak:
  readMembers: Attribute

Slack:
  # The lowest of its limits, which is that on creating, updating or deleting users.
  requestsPerMinute: 180
  # It changes only under certain workspace settings.
  createOnly: [displayName]
  noFilterOn: {User: [externalId]}

Zoom:
  userUpdates: Put
