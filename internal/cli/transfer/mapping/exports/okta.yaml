name: Okta
recognizedBy: [login, firstName, lastName, secondEmail, primaryPhone, zipCode, countryCode, managerId]
columns:
  login: userName
  id: externalId
  status: active
  displayName: displayName
  firstName: name.givenName
  middleName: name.middleName
  lastName: name.familyName
  title: title
  email: emails[type eq "work"].value
  secondEmail: emails[type eq "other"].value
  primaryPhone: phoneNumbers[type eq "work"].value
  mobilePhone: phoneNumbers[type eq "mobile"].value
  streetAddress: addresses[type eq "work"].streetAddress
  city: addresses[type eq "work"].locality
  state: addresses[type eq "work"].region
  zipCode: addresses[type eq "work"].postalCode
  countryCode: addresses[type eq "work"].country
  employeeNumber: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:employeeNumber
  costCenter: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:costCenter
  organization: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:organization
  division: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:division
  department: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:department
  managerId: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:manager
values:
  # A staged account has not been activated yet. The others are accounts in use that wait for a password.
  status: {STAGED: false, PROVISIONED: true, RECOVERY: true, PASSWORD_EXPIRED: true, LOCKED_OUT: true}
ignore:
# This is the manager's name, and managerId identifies them.
- manager
