name: Google Workspace
recognizedBy:
- Email Address [Required]
- First Name [Required]
- Last Name [Required]
- Password [Required]
- Org Unit Path [Required]
- Status [READ ONLY]
columns:
  Email Address [Required]:
  - userName
  - emails[type eq "work"].value
  First Name [Required]: name.givenName
  Last Name [Required]: name.familyName
  Status [READ ONLY]: active
  Recovery Email: emails[type eq "other"].value
  Work Phone: phoneNumbers[type eq "work"].value
  Home Phone: phoneNumbers[type eq "home"].value
  Mobile Phone: phoneNumbers[type eq "mobile"].value
  Employee Title: title
  Employee Type: userType
  Employee ID: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:employeeNumber
  Manager Email: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:manager
  Department: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:department
  Cost Center: urn:ietf:params:scim:schemas:extension:enterprise:2.0:User:costCenter
ignore:
# An export masks every password, and a file for upload may have a hash there. Neither must become one.
- Password [Required]
- Org Unit Path [Required]
- Last Sign In [READ ONLY]
