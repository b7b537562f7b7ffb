name: Microsoft Entra ID
recognizedBy: [userPrincipalName, id, accountEnabled, surname, mail, jobTitle, usageLocation, companyName, createdDateTime]
columns:
  userPrincipalName: userName
  id: externalId
  accountEnabled: active
  displayName: displayName
  givenName: name.givenName
  surname: name.familyName
  userType: userType
  jobTitle: title
  mail: emails[type eq "work"].value
  alternateEmailAddress: emails[type eq "other"].value
  telephoneNumber: phoneNumbers[type eq "work"].value
  mobilePhone: phoneNumbers[type eq "mobile"].value
  streetAddress: addresses[type eq "work"].streetAddress
  city: addresses[type eq "work"].locality
  state: addresses[type eq "work"].region
  postalCode: addresses[type eq "work"].postalCode
  country: addresses[type eq "work"].country
  department: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:department
  companyName: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:organization
  employeeId: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:employeeNumber
ignore: [usageLocation, officeLocation, createdDateTime]
