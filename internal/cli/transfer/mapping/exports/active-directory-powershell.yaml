name: Active Directory (PowerShell)
recognizedBy: [DistinguishedName, Enabled, ObjectGUID, SamAccountName, UserPrincipalName]
columns:
  UserPrincipalName: userName
  ObjectGUID: externalId
  Enabled: active
  DisplayName: displayName
  GivenName: name.givenName
  Surname: name.familyName
  Title: title
  EmailAddress: emails[type eq "work"].value
  mail: emails[type eq "work"].value
  OfficePhone: phoneNumbers[type eq "work"].value
  MobilePhone: phoneNumbers[type eq "mobile"].value
  Department: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:department
  Company: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:organization
  EmployeeID: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:employeeNumber
  Manager: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:manager
fallbacks:
  SamAccountName: userName
  Name: displayName
  DistinguishedName: externalId
  userAccountControl: active
  EmployeeNumber: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:employeeNumber
knownAs: [DistinguishedName]
where:
  ObjectClass: [user, inetOrgPerson]
ignore: [proxyAddresses, SID, Organization]
