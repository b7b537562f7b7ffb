# Frozen: do not edit. See "Stored data across releases" in docs/architecture.md.
# These are as `kubescim dev` stored them, without managedFields. The operator's own records have the label of a restore, without which they are refused.
apiVersion: kubescim.io/v1alpha1
kind: ScimJournal
metadata:
  annotations:
    kubescim.io/bytes: "399"
    kubescim.io/newest: "2027-01-01T07:05:42.018Z"
    kubescim.io/oldest: "2027-01-01T07:05:42.018Z"
  creationTimestamp: "2027-01-01T07:05:25Z"
  generation: 10
  labels:
    kubescim.io/log: changes
    velero.io/restore-name: frozen
  name: changes
  namespace: released-history
  resourceVersion: "562"
  uid: 8adb1d17-0e3b-42ac-becc-9c3432ba918d
spec:
  data: H4sIAAAAAAAA/3yQzY4TSwyF9/cxvO4euexy/fTqPgRsQCxcZRfTUpIOSWcARXl3lIElYmlb/nS+c4d9PTosQEh5xjBj+IB5QVkivWAon2CCq3+7+ak7LBQTF+RUIxemkibwNz/tsEB/1dNXN5hA+75dYLlDP6y/b2rH9fTkbLfLk/Jn8Zhg/3l+zh+vfoEJVoMFSmwsTnHmrjrHrjYX9DILNnftI2HsMMFJ31Nfb+1//6HH88Ff+naECc4Xf1u32/WvSuGllvxUOm62jtXt3+Jverj5FZbPdzjr/goL7Ot+cJhgOzxfvZPXiq1yNHOR3kpmxES1u41OoQXpRqW1PnK20pp1EZZqOZVqqjQ8Fh6VEBNXJJKUzZInltJzrrlrHlzYakwSoksYxBGTVOHW33vw77AAipqWxBr7qCnhsNJTcaIqIxhLI0qxBBnSEgoiW0okzapjrNSHs9ZmWaQhhxJJOGUZiWqpNAYx62BKhFV4YKzaTEPgwCTKKmTw+PL471cAAAD//6EgLE9LAgAA
---
apiVersion: kubescim.io/v1alpha1
kind: ScimJournal
metadata:
  annotations:
    kubescim.io/bytes: "16167"
    kubescim.io/newest: "2027-01-01T07:05:41.987Z"
    kubescim.io/oldest: "2027-01-01T07:05:24.67875Z"
  creationTimestamp: "2027-01-01T07:05:40Z"
  generation: 2
  labels:
    kubescim.io/log: changes
    velero.io/restore-name: frozen
  name: changes-000001
  namespace: released-history
  resourceVersion: "558"
  uid: 772f4f9e-e3b1-4ed7-9c18-68f35a006dde
spec:
  data: H4sIAAAAAAAA/8yZ3Y7buBWA7/sUBq9NhyIpkRIQoEmQTLbd7CJ/3W0Gc0GRRzYzsqRIsh13MECfpg/WJyloyyPNT2lNJ0b3bixxzuH5zg/Poa5Qa5eAEkQJFZgEmASfiEhImFA+i4QU4Rc0RQ18W0GhASWUR0wSFsWcSRaQaIpgDUWLEqRrUC0YNEVKt2WNkiu0aqBGCVJmaQt0PUXttnKqPmq7/ASFKlo0RdagBBnI1Cp3Pwu1203/YK3yFTQoOb9ClWoXKEGpauDzh5/dYtigBC3atmqSZ88abZcz+K6WVQ4zXS53D57VkINqwOCFbdqy3j5bU3Q9vRGmcwtF25zv9nhxkHmFlNbQNChBL3abv9mY6n625SUUH9++oGGEEgSZCSD49z//ha4fkF1etgo7vg/J/622LfTyb9Y66uWq1oeH93QSQwJF/5vOZpU21lhVb0co7Rc7rbp0XrpCC2sAJeeotW0O6GKKygpq1dqycO5Ar3b+RlP0uTLuj4spqmG/5U/baucy9NkFwOCF0/3rxvHb7HaQnO9i5Be3jV3c2DWgi+u7pqY0Sjm5a2rn0N68pfr+ctvulATvLHJqWyjchlGCWBQSYm4J2Ck9oFkZu49wVEFZ5e6VbZrVLoAPERZQMSMzMgsS8qx7OZRXw7Jcq/xspWrTS87t0rYoYVO0sYUpXcQGC3R9fXH9J0/yRbMojr2pJ7ypt48Db0D1CblzU5eKRFAWh3GIgbIIcxIZLFMlsGHShEzF2ui0j5xL2/55kHJoipalsZkF47fqflYP4mCf1ndFD0DvI/Kw8HUxtwU4X/QrulDqlrT1Co7yFpx6ecvT8NaB0UA4w2FMCOaSayyJCDDXKcsM51lM6CBT1fJxvDurRvC+K/rkvEPh5R2fiDflMjQ0wiSUBHOhUhynGcVcZJSRkBuiomG5V4/kvbdqBO+7ok/OW3Af74CchnckSRSQVGEtiMLcRBKrOBaYKw6pUGEWwID3AnLzSOB7s0YAvyf75MTjyEs8OA3x2BBO0oxhoEAwV6nCijOBQ8mkSFXKONM98Rq+gm7hsdT3po2g/qD8U5OPg8BLnp6othgJmQSCg0xwzFUYYJXRDGchj0ItFQie9eTnZQGPo96ZNYL6Pdl+nv3LSjXNpjz0Lx9B5W43D71u4btjtA4SVc/LglqTXK5ScE03voQtNiYzOjZUKEFBZiZZPg9iHkbT9jmdVs+DZP5z8fs3S9nlu4+X1RsZ4t9fn718n7y35uXy1ebL4uwnrkvA7yB9+/bszTb++lMTyje/cMvq6sPnv/5FzZP3X399/bf2t3+ETH6pyLd58ffNNn8xormKmfQGCDtNgISSpIQQghl1Rw5nEZbECMwpIRoME1wNZwHzyKzsrBoRH3dFPzHdQv/RwsfRvD2GHHAOnj4MVfKUhUA5ZlopzLUyWBKQOCQpgNJZRLi+Nes8Emo49oC5K/qJUP2jdxD+uBA9q8tV1Q8ARmZUCawFVZhTzbDknGHOOKQBi6mWwxitmhEI96bcR2hsU+Vqezs0qwZdX0yRMsYJPB87kYxspEfVaL9vxCyIAxowr3v+55uRD2UOL21hbDE/uGQP+Rbx+yznnRO7sXO8L4cjrNPRVMpN6p2kc3T3BsUN6P3MW+bwAbJe76UtnOZX+appoXbG9FtfW9jcUtesUtcd9P9d1ZDZ785Ka3RytJCLGePeKTkYTskLVcxHueFHluyqhrUtV42/ZHsT6MZKA62yuVNT5NvJZqHaiW0mRdlOGqjXYCYL1UwOZnrBxTPOveWFDprTZtVUUJhHo3vqaHsEXTfaetHd2HmDLi+bdpKrqi0rLyLGZ1x6+3fKvbH1f7uBOYKtu4HxYettv19mDv16mZthv36o3u9Uoeauf/cmLuOz0F8/aXgauE8d/4/F5H78PwK3s/0+3Js2YUfXtQkd10zlzZGWgUWzMGIh9U4+dHCLZSCHP8zks9qJ4VEKoeIKpyYFzLnRWMYixoqkVKrAGKOzETXVjUnHUPm7Kxr/uPB7cnd1zNy9Kd6YuzF4d0e976vGdUKD0tkuYLKEZQr1ZKOaySF+jpCOKPenOgtOE5NPPbn3IamyLMoMUdjo0GDOtMApo4AzrrSMJbAgio/5qDvAvaDETEgWRN6xlA1OnMO9iu9MHnxTGh6BC8jNpPtY0UxMXVYVmGQSHNtgzGIhvEci81ft03wPHH52me2/tnQFlHXVk7jK+Z8AAAD//0bsEcfqHAAAH4sIAAAAAAAA/9S9uY7kSZLmye9jBF1VkEPlSmofYpfZxRIq13YCdU0dPTNo9LsPLNPTi5kxM87HqUCEI8xM/fuZqsgnovL/jx//+PlP8+OnHwRkvwf8PeD/BfYTyE/sfwi3/+fH7378ff7LP+fPNT9+oqPswBqHnZHtdz/m3+fP//jx04/6t/vn/3/6x+9+3PrHX/7246f/+FF//PnXn93+089/frzOX/75t8erfPzDf/7uxz/++18ff/+//z5/+/G7Hz/3j59++EmWofN7rnt/f+r27x3Gfy+QM7dW4dSP3/348/3lU//9n/l/zn+7f/rrH+cP9Zc//fjdj7/+bf7957/88+//syWR/iHkPJb0p7/0z/vz9POF//v94z/n7z9++n//48df7z/+7cdPP/7x8z/+OI+3n//646cfslOTqrvluuwdQuZa2hpaFkWdRRzdZwLzqFG08SXbFJtIg4tnBgel7d442Y4wBbqn0uzy0fFlvrOaO3e4rc451HaDf/zn//ef/8cTBeMPQPxUQf9mCv5Lm6cKfi78f63gX/7Y/zso+BtKmq5Jxrt8tgajNR3O7MrlFTt2+565l2ixTxTgCHWnuUmenGJUp+0RxUALoV3za9dvz27DThYbdZO6YaDW0VIGdswjb6DE8RSl+G4ofULyCqVfF/4KpS9X8DeU+hjL8CWVQZ0Z4JUw9IyUBgaMAmtPLcEN6MtXVWcK+SaLnzNV4KhnaG6SKZ8bt2fw7lWJGPEQgzEM8zPgUGPHtmDeQkme7koHviFKv0LyCiV5a1f6cgV/Q+kM2AEXpZxOT4UakMKe2uHbqGlEDKHWA7h6IG2OUeSJrfFzUqNOy6kiPVnUt1MzDVY4C4lz7haseDtOe/W5YEXnyrU3ULLnKOE3REne2pXsLZS+XMFPlJLIzKxPN24plq772eN6sIHyNBI2bzN5JXiKMG7d6pvr18IloTxdfMxWrLQPcDLK7YHTdFxap6ghNA6Jzu0m6NSld1Byf4oSfUOU7C2Ufl34S5S+WsHfUJqlRrIetoxDeW+D4pGRk1CKcXGJmCxpMmtzynxF9NwdjqZY4jiTQQ09HXQsvQ3dJ7vv8CCX4WRtcDCQYiSFwjmuCa9RQsCnKPE3ROlXSF6g9LHwVyh9uYKfKNlqAaKZjndaNTOkHLSzbbrWQKipSOx2Zbc2HUcXAkOdQQiIYGCRMv1Yit0+mdw7Ac7qF0HsGpBnELqOsWnscJXSGyjh0xz8nO+H0gckr1DCFzn4B0pfreBvKFkAaUTOofLrc3Qz8wigkQraPNIDKtGLHmtKcrXvCXBMOoJey5PZt7q3u3WR1XjjyApxVThyL2310j0ElxianLP3XLtvoMTnKUryDVHCd8yAj4W/QunLFfwNJSqlQ0zVTYRmSHF6Mxnh1gWAC716y1M1NbQDZkG3Z1PPZTpwD7GdvY5NR8CVnZzu+SVpzEdm2dglFG44hoIj80gyzRLf8JVQn4fd+g1R4tfO4OfCX6H05Qr+hhKGOM7jqLWaBtjFGoEkODZ2Ra1MEyvv5M2RWeC1YkDLlDSQTFk4Atl2xw9PLSRcCQ3fDm7n+zhi1XXSamuZN5N0uue8gZLTU5S+m8n8L0heofTrwl+h9OUKfmZw95wuFNZDcK7DjsMEcByRKlRwcnSCHUo6iyPEfHv0LnZL6FWEO8PGcltV2+6BCwsMJzw1/fGmv9JvDG7EqXjN4lx/I4PDkKcofTu3+xOSVyj9uvCXGdxXK/iJ0pZTkt6pPNbk6nVmc1gcjenyWGWVFs0mEygVOBpckJn0HTai4Fu65ab2SB3JfKLmVqbwvWI93pwMswSOHMzB0sj8RthN8NTtPt/Q7f6A5AVKHwt/idJXK/ivwolgH8ZeaVs8WDk1VWsxvdztisV5QGMhEVXx8sw+3uQGusy5jxCPVQJOxnH2bjo5foUjsFGBr8S5yoN6tmBusmIzSb7hdhM/zeDkG7rdH5C8QonfyuC+XMHfUOLtvPw4K7u8jlK4VgRlrZvIURJDZDC6AVGotDbHYH49oJ3jkSc6cQbJkfC+rtFedwtPaOsahuXFq4B6lW3t2N37yEc93kBJnqP0Dd3uD0heoSRvofTlCv6GkgvZ9cAhOsgaArtMdQkpj2QFr8ZmOjzQxsnpW0JmshGjeAcQRrf3Lu14SMnle82t8B44ccxP6GFLEVG1OrCEBM1alm+gpE/dbvmGbvcHJK9Q0rfc7i9X8NOiVIpfanbexmTqa2WkeVIJyWWjOF0YOADuDSRA6zRFa8/O7FRuTSuW9tvYg5wXuBXrkIojF2fSI7c41rdBJhprcO6xNzI48qdut3xDt/sDklco+Xtu91cr+BtKiTarjVF2JXHGOQOsJERIux4Yg3Y6kbUKtHRfuLGnxqvj2um+yR2D42cM/VxLw1xP+SWPIIRganrkks1tEUxLS8ch3rAoKZ6aAfIN3e4PSF6hFG+ZAV+u4GcGJ8RyYFHgVKMhQB1nGZe0me0TgSgO67O7IBHXl5xzNGN4xNCvzAhE7iGQPl5X6BhnXsMUZvbSjGrUTiHI7EOzstFv7EoMT80A+YZu9wckL1D6WPjLDO6rFfxXk0mFRGwRcKPpZUDhR+IIgRcj63EWSySJZKujO8I9VLLTeC5dAHWxPZt9NBriUi5iG1Adod7jF5fuSh4eWa7baDVTB9zfQAmfmgHyDd3uD0heoYTvmQFfreBvKMUBWEzCSiFr28vNcx95IovYRZ8cu1T3zDGsHZlTkqeurak1Zpp3LRRj7I47rC5CbISD7WNXZTw3Vi7x7Woa0tTxUc43fCXm57vSN3S7PyB5hRK/tSt9uYK/obRSl33tAV7r3H1EbH4PbYpJcRkuup7reJgBzekRlvWlDgJKZj9UQHBkJcl6SoNTnbh1qcyc9oE5BhT13fQcRGc7N6TfqMHxeY7SN3S7PyB5hdJ5C6UvV/DTotyTqkhIsskX+k41WURva0VRxKGzj3fdSAZHhEuFm+17DiPXUS71S5ylzMqWijzKA0Ay1Ce8VmjW1M3uPEK3Y7Ln5tU3UJLnKH1Dt/sDklcoyVsofbmCn00mLstTNsm0DBlQDVvLKtbsnrJ7KGxpw1B3VSdSo0C6G2Lu5lyGm6Sxj1iO8BGpTfAaKxGFrjmonZrsO/P4yBvHQT2j30BJnzaZ6Dd0uz8geYWSvtdk8tUKfl5eYtnL0DYk3X5P7CNoMwvjM+XkiuCNKH0FjrTZch50aV8LiNuFl2xuBRGgyIgodY72Otixo0LkviPBk3wghipTS7P2jS5Kft7brd/Q7f6A5BVK7/V2f7mCv6FUxKKgMdE4FnWDDpujcG3m5ulzUBM3og9eigO5naoljNF557guzVY0Wjj0FoPeWjbOmEcS4doiMY8vx9IkFM1JHjbuN9xu9ucofUO3m9/q7f5Y+CuUvlzBT4vSrqgbV5vhUp2jzRqpJw5DqlwTzUvmu2FTjpm6IkljLBqQ5nQudV6UhJ0mBddpSsFVJoPSqQLsvEtVynfq8HDLIL5Rg+N4jtI3dLs/IHmFUryF0pcr+K/buVHnJnjdsiM2gYiXYY7qCQIFm0eQhnIfCUBbTviEjR46j9/xuWo0ypVyKJzw9CwCqEID3mvG3Xe3U4TX7o25Uyocjw35DZQOPHW79Ru63R+QvEDpY+Gvb+d+sYKfGZyBGlaHHTgoSqQj8Dhnl246MzQDUd3QgQrOzk4mqIO3664ZTuppcyKW42V7yaQz+HosoAd5jLpozHK60z0MDtvFsu+ghE9rcPoN3e4PSF6hhG/V4L5cwc9dKQbDQFuwOVbVEItUHvvlJFJgxelIkUk82fcRx58uZW1AuY5wbL0HuIfbNEnYawcdz+Wdm16leM/AjWidSmO5VDJW79TgzvNN6Rua3R+MvCLpvT3pq/X77FYSZLn3ahWxB+aBSl42L+GLdhHJCKFGYZCkaoFna/txXIrb9eVGKXcWzOOU7COuJ0HuABIQ30daGSw56BnGgRjA19neaHw752mLiX5Dr/u8tSWdtzpMvlzAz9ONTiqUeEV7buouumvRtoI03Z7UuaevmII6AT5SwBCvx6ufi7b5+A449QPiY9fnGI9yWskvfQrUFk3aimcLHjFgpWGPg75zuulTkL6h0/3ByCuS9K2z7av1+2xVShzm8euYGpYmLnJXc6uzcq0ye2LjhFI9Qi2c9ruEK1dgw01S95zlyEceIZRasoSHKaKrch6BnW34+CrIVm53rTvK4hsg2dMGSv2GRvevjLwCyd67TPnVAn6SRFFR6FBKFgkJdLP1ogOWFRxwqj2uU0B2L7KgzFl2P5maB/Zcjm2AgT0x5L7ABMxYXbbN3VQ2cHhFtPjUFNPRk0o5r0kSfFoysW/oc39A8gKlj4W/ROmrFfw0J3X5llicc4XxBFRzBFDDmpmhPN5DZm/FZVCilhUCGVv1OCxg2UqzsedezoROoI6aAdvLMek+CyOHbWPlXIA1oEDH2TdQ4qeOkn1Dn/sDklco8Xvm5Fcr+NnV/cgZ8YSKqyIj3RhIFhFvP6ulzX0tbEXohortgIjXPVA9K4dcjYUlVYQ1ccsugps3LJzig416RY8ppl0mvyP30pisvFF9k+c9AfYNfe4PSF6h9F5PwJcr+NmptHiA5C6ASjLMsSGeTM4Tj8zyjk+jNbNxjOyyk+0mK58QTi5xV5tZ525pEJVDF7sN1+dqHzozl5ZRIKYThJm2G0HuG01vok+DbvuGPre81RPwsfCXnUpfreBnT4BeAXdrXyyaYECTB6gRcB8BvcUMYZHkYUKpFTpycECASSPI0BdT1GLS0Oyc40yuh7Gzt0Ev3KJQA03KmyA4OrI8zm+kb+JPewLsG/rcH5C8Qsnf6wn4agU/UbqKKWyAOdt3YGZ271QZL54hePw0E9Yz8LYVBWuXsigliRejOXppj8GVG2W3jaV/uXJnia7WacTsSmQAnWEyAnXx4hsJnDyvvtk39Lk/IHmF0nvVty9X8DeU7twgZKpTOUnKo7coVwudU9rR2BYtlnC2S1wf+6QaLeyxR9qgppf68bnxcdxmyF3hy011dAvPqroIk2iDxqzfIkQ4cfGNWEmfX/G2b2h0y1vVN33viveXK/gbSpCBjzC+F0IpHwGX0ykQkcsefCzPTnZZbTSSnAPaDjXnDG+g3Gqz3ANXSWX0kUi6lTd7hgGOeMMVYZSrB++de3QJAm3fKeQqPT/gvqHTrW9d8f5Y+CuUvlzBz9m4ElPT2NNg66fwiAStSva6HBYfgCipNngkkSi56Bq20wgsygKlV2QH1sMRNIEY98hih5my3nC0wdk44y7Bi/JIKwvemGGi8nxX+oZe9wckr1CSt3alL1fws/7WgWeDj1dUwf4y4dJQDSBjq0/T8hiiggOcSV9kz8pri6fDu6tVjomN0XgMo+SlbXQ0SqqSpu5AOARroScq7g6MbtkbGZza0/qbfUOz+wOSVyjZewW4r1bwM+zmY1J54Ir6eF+/cORBOQKyDUqsB9w6fd05NdG6VDD5OpzwKoFLigPmFn51dM6Db1yovIdrIlDIrqWPYA0lDT4yAox4w+3W57Nx/Ru63R+QvELpvdm4X67g52XKU2kMdQiOw4VjlgJyR/2ugG8GbGgtTMkpvY0aJ7oP2SJfNxMaWRitMyFptgtBMDRMyNDMGAOgqwwic1kKnMsscuyNDM7gaQbn39Dt1rdm434s/OVlyq9W8HNXwpkjl+uR4t1wlTVG7mY2evzOuq4eiz5KistyaDL46JwL55dRKUcPym0fEgqlSztHykmdTQ8podoBb7I+U96L53HcHjomb3R1Gz1tVfJv6HZ/QPIKJXqrV+nLFfwsnCCaP0i9Y+f2/jLUu4GNbt47WUpHhw/fyQbsC7l1CigXELTowE26TXmRUo/6ueRpVYnGecf5bFeJCfPeuISVWIXtI6Fv1ODs+ZAu/4Zu9wckr1B6b0jXlyv4ORtXtmAMQrdU2NAJqIshocQh/abb3EK8Bo+jE/haAWEWS0LlBs3Fg8GAsajoGB3akZg4fgMk/BdHw0EvaGjwWM3o43vxhhlgT0tw/g3NbntrRpe9VYH7cv0+8zc8HiA6EKgt8cvjMNpilBdC7vJuOiocDVzCun0OXZeyHEU7vPo4l6Nm/d7TaKm9RTwHQyZJ4EDRISpVsjwqFrUHDHffmYxrz69S+jf0uu2dApy9d5PyywX8rOU6IGQHGWwkAqQSnktocraZs8v7YFJWbHSj7sppLj67bWiHjp/UHoYBPHGYFHS59DgdrLY9eYNJcwIIkJggtcnCzzuT382e1nL9G1rd9tZNyo+Fv6zlfrWCn1b3oPWtK8uDJnuO561bw1nQ91iDilw75d3QdcIu382+HbK4xweQYqgCb7NyJWtMhnZCziEw1McfccI9BoJiy1mSKOSdp+TYCyfgG1rdH5C8Quk9J+DLFfyc/H5VlCRgFqMRjjRoHRCxQ81O7hOjXW1Y1SM147DYcs3OpEGfirDknkdkZr/MO5jYnFOr1nBnmZ2bJ/TOmHq5PxJO3bdGBTg8j7m/odVtbzkBHwt/Ofn9qxX83JUY89wVDJtiuEG6xx8n4TzCtM46BnD8Es4B4LRHzmklfRPzXpOB4D53NX3b1vpkRUHilt9r5XbZ8CbFzdjgkz0jCkzl/MYB5/h8V/qGVvcHJK9Qwvd2pa9W8NOfxNqCxl8fAJVwRCSNjrYfwMjTZIZwefnu6pjpYZPEAR2QrsVxpu2SuebiB1ol+4RYxCNVLFbcpAjNR9KQ6UYQOWCM73SY+HnqT8Y3tLo/IHmF0nnPn/xqBT+dABfvagSx5rnzgFLWnFBt6KQiChegCB6Bq+Q1Y0QCsSoU6qkRiK5n7z1XF3t6JSu5u6I4Hh/o0BxBEq7zyCpqcuQI+Rumkj9/zml8Q6v7A5JXKL33nNMvV/ATpa3LRztVFN0QqMZBbxnTgF6lXuhMcoqRx45pIKLN4YNXh0x7lH3uRd7rjdI72harewttFje8O8NZLT1o93SdyscB/U6s9NwLiG9odftbzzn198yAL1fwM1ai/mXOqQ3HuS0RcU9N3rwVimFMxYfvqVsRx6CAhzgvZRdlAUs1tbke9Jsit6xWiQHPuZrQvF2PHXF4FZXIRtrvBFo5veFPuj3tMIlvaHX7W2bAx8JfxkpfreC/GrvdU2eFRCSUGsB31+MQsTjV8SNoNdf6nphRc4DbZVvuqq6eV/zx37BM/DJRTqmXqAHbzaF1IlqakGu3Gpw2bLIfyecbKD1/4FJ8Q6/7A5JXKL33wKUvV/DzEtwv5bqomsNLRoHsY1TFKAQGYrecJOJK5BiZyj1mS9R4rpxEcbs9dYKsxpRyqE8e8l/Gssshjt47RNvqbmeCY6nOAq68Mc00npsB8Q3Nbn/rgUvxnhnw5Qr+a1oA+CysmUAhojzyyIDUudjQcFVXc/dA5yxY5ZGpw0rKZa1NWLq97Hm9htr9Kl6RxlO4AjaQR5hVvKq9wQ8+gv/bGG89nDKemwHxDd3ueMsMiPfMgC9X8LMENzihNpEWPAG+Pnecy07njayqGr0iLHnyKGVHxBG23EGpCyU9ILXlds9R0tjQ6nUdCzSbS5fmQMopx5V7skqDTg2/02ESzydPxDd0u+MtMyDeGz3x5Qp+ohR7YwoDZsZS9/QuIkArHx6EQG84p0zmlm9MXJJQNF6HCm8NwICsWrisnuFTmAbiF5rUKOOGbJKO7u3HQe1m5X5r5o0Zy/Eig/uGbne8NXsi3iznfrWCn3cEgGIv35BBOxcj+LjYCstkHLIONUK/rHMBTxrcNjhZWt5YviNXVFNbFaic9lgWM6yxFe0ASoLP1cBNgNOPA1yFYU6cX93u/xEAAP///Df9oJiNAAAfiwgAAAAAAAD/1Jy7sltbrp5zP8aKtbtwH4AiP4Sd2OUAGMBwq2rfvC/tc6qr3/0UpaW1oyZnxmKgQEuLFDH/b+LyD0z+8+2PLz/N2+c3Alo/AP4A+D9gfQb9zPG3cP5fb5/efp//9+f8vOftM4mxA1sIO2PEp7f5x/z8x9vnt/33/Pn/Tr99esv9xy+/vX3+59v+8cu3f8v+6cvPt/f55c/fbu/y/oN/fXr74z9/vf39f/4+v719evvSb5/fXIp1SH7gnfmD7OwfHMZ/UKiZ3MdA9tunt5/z66f+/c/67/Mf+dOvP87f9i8/vX16+/W3+ceXX/78/d+FZHIL6adf+sv5Mn0/8H/kj3/O72+f//c/337NP/7+9vntjy9//Dhvn95++fH20gaKk5yhg0sSI1hc11HWqRBaHbYIPdkmAaUWZC+Q2ra9cfsZTTUrazOg7XRk1WaGs3htOgOoBT5pgacApAkWmDKMhOTtOsz/v100LE/gE2t8+drKZzDdqhOEyg70RMHs2BCsaxDWjqiUthBPBQvEaqFJLNxjY4UCQmdC2bQDK4NmEWd5bqDpA3mAFu2tb//6P//6b/8eJYG/AckdlAjgBVH6Bsk9lP4K/BFKT1fwO0qdMkmpCnbIgicHAzrYIPEwruAdnpidPYodrMxpRwlyD+6dhzdVlLAZATKA4rEIN68eXmKzDbghdQpZJnIGi0609YoLKMl9lPDFUPoLkkcoySWUnq7gd5TSvARpCzmp6kFVsX1s8Nx+FlxrYB1aqLr2FBA6IYR3m20sNYizyAV4MFYVqc5R2EY5WYUnuG6/UmvzigAWgTLdLYyx6wJKandRohdESS6h9C3wRyg9XcHvKCH4jtAK5e3JqoYIPAQo+zj5lKlkxDDC8XWyQjYdqdWUICcaqQmRmE/YRjl6bFlWOVSjj3LOCKQez4MyOF7Z7KQ4uPICShZ3UeIXROkbJI9Q+hb4I5SeruB3lDg7gw55yZ5OdjWaOiBr2zmgAtCydRErJaLQTJ85tppwzGhR2e3FuENx6Vimd8vqWhLnxBnwWoI+WZ1px2ApIXPxbNx0AaW7bTeBvCBK3yB5hNK1tvvpCn5HSaLRYfZRQybH0IV1ODpqFQspUVJua+KNgt7MX3msM2KxHVavxfs2LKiOOXgYnCogIITVnBK2K5kUu90gmJKMKzeeayiF3kVJXxCla233t8AfofR0BT96JUJX7QTfhUCNTXibAnqrkyTnCt24MUUmbp8RMCs6+fbxqo7pjggP5EATOTljt2Q7ExSwDhcvcNMYxTJGxD67PGT78iPrMUoI6y5K9oIofYPkAUrvgT/slZ6t4HeU9tJdZjnk7VPbpqcBaJOnV0KDNefybaW7ThRlz63Fh7U0t4BYD2PEJmCFtVef0sWLsPwU3Kq0rNv94Dpr0n0mEmmHTrdcmOCQ7pK0Xo+kd0YekURXQHq6ft9BOkcTcwApT2rLdo+tkC20Mo+KNmPKyQ1yzsYtDdwCXCmkkLe7YUtBSY3TAcIwtGKLcnFbimiTa7ptK/NtRm0cFjwR56y5ABLjXZL8BUmiKyB9i/sRSU8X8DtJ6xAp9xoiL6IEr048EFvRjp3JduxjynYbIk9GYLJUsXfUOE8fB94stdcmVPQpxV7nAJKKUYPsYBA/21bgjgIDaDvnaF/wJ/G+p/RqTvdfjDwi6ZKl9HT9PozuRWRoBEJ44644ZvUJiwELz2kfjag0mqYe3CNRwLcMeaZniHR4+zFw4VW12BwgRTbMbldrZINzu1cW2+GmlVo2ULAZL1hKqHeLG76a0f3ByCOQ9FJxe7qA30kKA8MJOuoj1btnFvdhQ+cznNtkydqOm+zYds7s9KbMKnSTPpAs0nRjVfvsPR4jJoQZuDoYigJLUfbaBXqWDnT7WJplXyDJ7jbc+II+9zskj1CySw330xX8jtKUkXSN2pQZQY4ROGyEpMU7a3GOz87wLFy1GEUsGfcKDs4Z5QkLOU27gRfvw4ECRyR1H7NcB3UP4BzceGv5pg5wH0N1v4CS3y1v+II+9zskj1DyS/Xt6Qp+tNxscRvqzjZaY+bhC2A1Ek7j5O4N2BVDfryK7LB6rfYtBzx38IxsKqWl5VJaJbsrIVJKQH2148Gkw2JxWCrWCRdhgORzweem+z43vqDP/Q7JA5Toms/9dAU/UFoyJ2sO0qRhDEOtqO45HvucjO6UkGVojjvdaJ9DvjBdwwEGdaRyG6Qai7BOww71FYBhusNxLz7ZBR1xSglTFsnXfYULWYn5rs+NL+hz0yWf+z3whyg9W8EPc9I9VwDtkjkWqxLKlt5myfGNQLHOUT8hRMI9GBUuLlhn8CyuOW7pKEtcvY0h99kFvR2Py1TnAtqi04tJ0XDHYehQNW69YE5y3C9wL+hzv0PyCKW4VOCeruDH6ZvEFiTAMupyRQwy061wu5pwTvi2Ej1llJ6Ehmd5mbK094TWUcbegbf/BrwGLajRoIC9zt6IS1oWIw3mQUIs1zRaRSMXBji5n5Re0OZ+Z+QBSXLt7O3Z+n3Mb56ctTYLjCcwzypeZXNj2JeiOi6DPLaqsqhiQFvCJN2XZBX09ImNocu00fos0drotAwLVbk03FzQl0qCY5wb+L6C2y6A5Pc7pRe0ueVKSnqP++H49mwBP05xXSQSJeWc1SuqVmLZ4Rb3qeRYm20O3WroRsSSqDxspIh59iTMETurN5DBZoNkXV+7OpglqwZDPcxsV8LZVdUutASsyC5UN4X71e0Fbe53SB6g9B74w1PcZyv4HSVltJ24tXunj+3Z++xRP1yuAnP7M0TH0OGUhwQFCCgWtzLSHkjC1cLaRK7GMLvy0Fa23Dt3bquN5ga7+KiWHVpTvGYXX0Dp/h4uvqDR/Q7JI5Su7eE+XcGPnltseBnTSdupmMhnOFJtFW/iIt90ZLXnsZqoNh5gGEKpZMeGnSY9Vq5jKOa6rElOkujyWXJcV4IpOa2yDtq4Nam9c58LKPFdlOgFnW69tIf7HvjDnvvZCn5HqarCNAu2Q5uy70PoUlnZlGqSgMDL1q2vo2pYBXmCejdDrI6WnRuOO+Nwn2Tx47OO0KYTJ+HMarTFtHuLwe3e2N1rUI/aBatb5e4eLr2g1f0OySOU5NIe7tMV/OiVZDsw7gK2XKzQXlFuwHnMKKVidzWdsPHWHs0jrDs2a6cFQHSM+x7ktWCnng0Kcct/lLdGbrDCY4O6nMAlh/HMgszeLBc23vTuoQm9oNP9zsgjki6dmTxdv4+cJCHydV3Te9sR7qSJ7SRmUauDVjeejGUne68SNXc8inV0732M3S0myoo5U1ocl5MhHli54mBIu9vRdZYdAb7NEUTds5TlMUh2d7WEXtDn1isnJnZps+Tp8n0kJJYdpTmKYmJVHVgKwLRTV8yZ7YeoDpRkbqQxjVhb0Ae6DbktzXwKlkeaD8E5WsGpp4XCsR03yolTlrDUMti8br/IV3aUjO6D9IIut13ZLHmP+2FGeraAHxmpm5rzcGoiIUusloNn1dmdHk5LzsQuFcCqDRjgrmaywM/+uiqsNqBBuMgF3bVPbZmpcV/nxG4FogOBQcZ6miJBRi2ULpQ2e9AlvaDJ/Q7JI5QudknPVvBjS6lCoGadWp6ZVqa2uldy+IqwkCUGfXDfwLXwqaCda42QsoRzjOxtBFvjdo1JRJJjI0/KSk1witmxTgo2jS1wNQyh07SvFLd1v016QZfbLrVJ74E/XFN6toIfy9y9oCaB+CylhFuvX2XT4C20UQQODfNQBMqoDtSgxu1CH9FcatykqrMkbNPsObOSmm/3g2oUlY2T4AhmRIAHrPq6MIyjF2yAdXffjV7Q5X5n5AFJ69oy97P1+w6SxdHYtLhszCI3U1q3DhbtMmbm9gKQExYmsnKGWoj2GC9jHJ9AXbEPsIlu9kFhbENQWbGGoHsj1NDuBMPUlulWOwvsgjW57p+80Qu63OvKutu6dvL2dAE/nsXtVCxvPyf8WIofh5wVZ3inbbLBrFq1GklJg1TbmsqXToJztLPrhjmcspYXDPBIO4k0GCsyL1vFYrulZPlaaxz2umXVCydv6/6OEr2gyb0uHb2ti8/iPlvBj0aJBE3CII773k0JqUXMCSuVfTYjn2PZx0IzRTIsunZyHFsNoyoDW5W02xc3+Rgu1HCdnWy3tylDS0ZkvHV2KCQnWYnOhUeVlt99gJJf0ORel3aU3gN/2Cg9W8GP+jYCgL5wwz609jKWOdhblgv4MSFBOM0pIkPpPgx4dEuypjQMQynoduvRiSrQY8uLudz2rZlTWKBbdog56iTNctlnay+9kJUc7qP0gib3OyQPUHoP/GGBe7aCH/vc3LalRSMGwJ3YZWc4zpCv6TA8qYedfCi7dGLSA7KgQUkVSWzlQtkp2TpMvOcs2Xq0NEk2NeFGlQjegx4C6xAIJZ19YQnX6e74xi/ocr9D8gglujS+PV3Bj1PclluRDUEtOgCrN2utKVU+jXO7pHWSDh0Gz90h7jPldhae9FhMe339dgzK2rU928hsLIk6d5WpmqXDCK0q1m3DvQmFuGVfQOl+UnpBm/udkUckXcpJT9fv4wnKwqTlR7NufXxnwDo7NkWfFqY26L1scBWcrCzTaEoFr223lFego6RndQSRaCcOTnViDAXQipPLZiEdilt/l43YWrt651zJSeZ3SXpBn/tadfsW98NHKJ8t4McXvNmtTc+qlDw9jkixF/bk0nIEmDBm79QjaE3HAtwPhsEuCPSzdFYqUhSxuZSY1RZOOoe1YY4zYbulEG8QNjm3/LoccOeVlOT3q9sL+tzvkDxCyS9Vt6cr+B0lii7Ytpy6WgFANeZIx4TyMMBQyYqZJmv3NYdPUAXhBktbsoHVWWYFi6jDESP323QQbuW7i4Yh12kTWWp6DGozxy7WuuBzx31PiV/Q536H5AFKcc1UerqCH07AxoMgRhjdTWjfLNMgVus+SOvs4UW5aHaU7M4dHjNaUKLq5SROVBFadmzGzjg6NfKMGR2YcY8w5ckCy6odyIvqHLEL9S3WfZRe0OiOS6bSe+APnYBnK/hXz62LzdwUyUbVJGYXcQ62uPtSkVg2Z1Isxae0XdNmSprBDIX2129edc1gXNJ8mx2EpN1DxuxWsf3MJvEdmw2Xz8YorzjfHjH5rwAAAP//cft/L1hZAAAfiwgAAAAAAAD/1Jy7bixIkp59PQbtnkVkxr0tPYTkSJARV20Dc9NMz0rCYt9dqG4ejiVWeQRNdheIivN/jMsfmfnvb7/+8qd5+/ntwtU/wPkDnP8C+jPwzwT/4k7/7e2nt7/P//rH/Lnm7edLggYoTmh40X56m3+bP//69vNb/Wv8+X9Ov/30FvXrX/729vO/v9Uff/n9/0X/6Zc/P37PX/7xt8dvef8P//HT26//96+Pn//r3+dvbz+9/dJvP78ZJfJc+gNWxB+oov9gMPYHhpyJWgGqt5/e/hy/feu//yP/8/yf+NNf/zj/Un/509tPb3/92/zbL3/5x9//fyEpPkL601/6l/1l+vPA/y3++I/5+9vP//3f3/4av/7r289vv/7y6x/n7ae3v/yxf4uDFUVM+FwZZiGfyosxp8nMlIlcZXaCJMgmuY1DZpIaQeTQLZPsMA7Ho9QYbocutZnTiGwT2k5dsvJCOWpTx9PSNx//DvO/335+O9KFYmGedC0vGZMRHswQDfRzKwD35k26dP0oBa0ldhkNUUjM2tUrnQyIQ3l5ZKcsWRVqzXeIdg1RFM/M3tzwsEjkffuP//Ef/+kTlM6/wPFPUfJviNLvkHyK0kfgz1D6cgV/oIRqSHv3ssrdi3NWKRhP5RBxp2KLCk+OgKmF9uZUa1OszPG5PpeMbsjRPCMpijqrp1Yd7diMxCCIpdaM2jj21dO3megFlAg/Q4ngu6H0AckzlH4P/BlKX67gD5SIaQWjEMrwXnedhcvTuxLZFwc6R9MC+5FB45HyKI5YnWTPhgVktOkpyHtS7zXZSvOQPlFxgKWyjbmP8PCdCYrDZVeYX0BJ+FOUzjdEiZ4XuI/An6H05Qr+QIlnZXvx8sEIrT5n9eZU7cGbfi814l49pGd3Ca7SNdM4eqY3WhCxBKXOnDy9DiwpewuwQ/Dk429lk+lS+DmafO40zD2eeF5AyT5H6X5DlH6H5BlK9hJKX67gR690GcdRcdROKgNckYpgPgwDNvdAllVblUKbu/GgABzmMQHuKHIggpMwicbQQY/v6EW5mZoTckds7wnZsLVjsEx8S82eo3TgfooSfkOU7BWU3gN/2it9tYIfBc5uuyjWznAP+lnX7aE+ZbS+1g8+F9RoazedLQnw9uhFKcm9gRAnvEWTgvuQD0G1qKL4jYFcK8CiaozG3ht+AWLglV7pHPkUJfp+KL1D8gyl3wN/WuC+WsGPthtJ9mauFFL27Zxr2SdTWBvGCxX9xmmecr8+EtxLKthdt7208bANu4Jwn2ZEp77lZmkJEhguvI8PAXt10ZHGPWJzEF5A6X46wRF/Q5R+h+QZSvelCe7LFfyBkjPq4p1Sdp8T44yxUr5+fUdJd72jVz08Z/csAhUzHEU4x5mOZbe4GpzGI1uPfn/9+HblvRHhhly0Nnon+7gnLY5wq7+AEumnKMk3ROm+MsG9B/4MpS9X8AdKsE03cRWLyBLJCRLR17RBo/ccSeCCezWi9Y4tzDgw4oh7Uc8prmW9REWCj4lSjSJMlOKYZomAD1W3t1DxEkM8qjbqvIDS5yTpNyTpd0aekfQSSF+u30dOys4bK+p+geK6lwC6U9oQwFCebbk826kEIlUmvjN0y3ux8XQcZHUNqk5XWpjrB2XOrvAdOxvcBHajjOGUzeWz4xi3XwDJPvW66dt53T8YeQaSvWR1f7mAP0haGYgzN4qOE4dH6K6FRQTUZJ0bmFVuJ/x6NNfagQCHOSemfW8w9AUWTSD0jW7n5avjF5HoalbCBJdRPRKiKAp3eU2+YCod/7zn/nZW9wckz1Dyl3ruL1fwB0p5mKUn8I43VOdOA9q2qulVVuUJAkevQxJCc4GzHmk0Gu7SbUzyOuY1S1MSe6CSo4HsKLXpZEos2sSBsSEV0rucEpDPUbpgn6HE39DqfofkCUrvgT9D6csV/IGSlLDNGG7q2Llkl/zRT9GRMJUVXDoWkBZneVSadIaOKiBXAp/c41uH8jjBXUgWEOLrh/M348yRAD1OdnhfY8yVg4+JQF/ISvdTT4m/odP9zsgzkl6ylL5cv49Gac961+DxIgWYvTZlxZiNVTYSOUIlhsakHml+HwOhBD86/gNJNteiq4dcVU8ctoV7roE+4mxn4MbkCG+bjpXLkJnZ5wVL6dKnjRJ/Q6P7vuIovcf9tFH6agF/kHStY7Qse+5ihYCtScMciXuoZ5RKKWfgnOrtJskCSmHOOnTy0ZWhLOCZHm8vuJyiZGr3EVueodudrUCpqOlcJuoQl14xJ+/n2zf+hj73OyTPUHpt+/blCv5AaThNTkhbuEhvhY4inWqclBx3OGLWTBp6J6chH1ny0GKDtTLNlN+bfdDrEtQmtA0fwPXTjbs8lgIopPmozpiLeLBR/JVGyc+nKH1Dn/u+tH17D/wZSl+u4EdWijK1hLnHQI64Y1JKhJ6Rc0S2y6SuPeorsjfMMOrkOU3SWHtuonlqDotNzBEfgEVRRbs108lVGKwhLMs7V+qQsxT6C9s3vJ9npW/oc79D8gSl98CfZqWvVvAHSsYdsbIKzPXbSbxruo/5UABbz/UL4LdobRvAdQpTGHKvMsL4clbc23E9C0otUrxFCDcIg8bRzCqK19SrfRuONN4kE3mh50b51J3kb+hzv0PyDCV5yZ78cgU/tm+AlpusnDMSMHKceHZNjQw585ZeEKShq0iiVmC/2V+6cOwmdfo1lbxDW5jXZ6zxdLqPkXMCUbaNLZoepbAlQtCIUH0BpU+Xb/wNfe53Rp6R9Nru7av1+2d5y6ggP2fENjw3F8nujLpuczoQp9HZ3tXLyKzFO4d7hFRHcM6GSJgXz4TLgh2CmIosKrsYM3yzACEOHaeBx4hpe06+ABLR5yR9Q58bX1m9vcf9vLp9sYAf1c0jzrABXNR7O0WFZOyQT16SUrI5BoMUp1YekyQknaAj7UA7skeHVI8Ry1IQEicjowKPoPbx1KYT/hgqHw0/96JS0yMjv0DSk/HtG/rc75A8Q+m18e3LFfw48ZYDgHTA7lwumsunQvTgqOjqwRPXLiYA34r18gSQKT53pVK17kKPYzDCjb63HjX2nABA17pZj+JtWsg8uVzohJTR45wvHJ4k+3RlIt/Q56aXxrf3wJ+eePtqBX+gFCIcxH6B7l1vegBqorNdtGkBFGdxd88G6LjbmKyuxtUYjCMyoTFrG3z0ZtoFkEbw9NSDC8jB4ny5zhwJwtG8lievvXC2hD81AuQb+tzvjDwhiV/yAb5cv4+FSex2DCbWiXhMj2I+nhKaeC+HoEScKIDLSw5Vca5xTewh05oF8L2DQ80NsrePq6APMx4JYzo2yeKmGQB0o7ckybH24gsg4aflTb6hz82v2ADvcT/dmHy1gP88o2SziKqJsEW6Lkl2SZcEQ6+EwV25ixsB2CwEqHz6rkiJavmJpscnAa5W48j1DcDbPjJTeQhVj0KePizHyoGuk/WpeeHuG8unGxP5hj73OyTPUJKXViZfruBHUuIQd//tQJQcR4Ws9Qu6HKRa2I+SCxV6pmSVYUB3rPlAglED3ROerYvsHpRdicJ628YlpXPugZ2tw8mQFLeNIlJmkeoFlOzTNa58Q5/7HZJnKNlre9yvVvBjj3tvqTPdI1U7GnJ6VsARuOZ0aYnOvbymuJcfFbQ1bIaWgCrPYiNIwSWFawYGNtJ8917ypBC365dCUx6h7YF72U8QMOgL2zc5n3dK39DnfofkCUrvgT9d5H61gh+ekpKmlh5joQxeEFngR7ePc3QlyCVBjA8i9m32SGmTRxk2ski7ro4qCZfEGKtq5oSWP+ZHpAkQXYx0lVMR479l4c1u2ldQws9R+oY+9zskz1DCl1D6cgX/WeBELsJgYA2qUp3M0jqW7BADS6yZ1XzOOAyOdsUNuKPRXc1obnbjrhkIj/OC8aW5AGZcPJVJQBmANQdvH257BJCwr5znFvrcCfiGRvc7JM9QopecgC9X8GNlYi3SLn6j2AEAwk8ChlnHKXuU1I28qbaCR88y41Qxn4CSjc1Z5Dhyuu9l5vZxml7zzhKUURqYW16aNSQVYHTzESvIK1np8+2bfEOn+x2SZyi9tn37cgU/jpdMhZ9tQk9pHrs6th26M8hAj9Fw1pHBBJUMV3Isbq8God9BT70OvKlqfukUH7HwCSHbcjqMIlVcdzHEWaPluGCS9SuHJ+Xzy93yDa1ueWn9Jq9d7v5yBX+g1JmnpwWzFBSvXCnuHSldhpp+TI8wrrAIeRiRo64DsinZiu8VsIxzU66QRV+xPBe0gsUQzvTO0fE+UI+/ADwxmRn3JtALKCl8agboN7S65aXL3e+BP0PpyxX8QOkuGYregou+0tqN5VMz0hP1qLF+jI1ZLjvcsDx1ArNFicBz+qbgnRRM6aBOMNAbhzvConBCp/EYeDjF0WGX8Hp8QX5ha6KfegH6Da3ud0aekfSSFfDl+n28XdJovjx3kEoSMtqF7dS9NQM5KF0rV6sVY6mpqqLaZwmqMENaUyn0qt30RORUEffOo2Am2ehIVZJOU4ntDmf2UcwvvHDkTfHTayb6Da1ufcUJeI/76dMlXy3gxyIXRQ+opkhcN6W4rJZ8CfA4+J29cYDwXhtCnN+2gMnDOMoHjTFWM7hsZsm1644dyVxJ2OpTvVXllNvhixdyly3IM0pfWJoof9pz6ze0ut8heYYSv9Rzf7mCH+ObTP5+Gaq3yD0uj/jFJWLYsCY7LjVJG1ADqu1tUxQofqVXj+NszFbbY5KM69GDYWHSg4kN2WDIOJGiorDQC9YWefqFC7n6OUnf0Ol+Z+QZSa8Nb1+t30ebZDAxMi59yBLzRmaWqMDvnBdNgJ410o5kxWbQwFvU7o+WzB95znGSofjskb2bWApxe2Z6iY4wn9E5Jce27QJq1eWiV0Dyz0n6hka3vgSSv0TSlwv4QZLEIwsqohzIR6/VkBvqtFXe2bX7mB0pJiL1USyvzj3jygSoek/1JfZMovLTuLDcA8h1QKQ0UCuG5ELV7aTMy178AAHmhe2bnc877m/oc79D8gSl98CfovTVCn4cnuyr+fgstx04jwrKi9tSnchGF0Dnt/d5j1FuwQggr2dNjyDWlEaNX2A86AZUWObK1/xcIuebFkz1yMCGGRkovy2td2T0hZbbPn3DVL+hzf3OyDOSXnrC9Mv1+6efFKN6O68DW5itZxvCOGuJM5IWnZQjN3TSwycO9ixSDkvqo+ZGuUwSnjgYQT3dFdQ6a1TVcRXjthfyhdGrfWjKOs594RSuff6Wkn5Dl9teecHUXntK6csF/NjiljaTP0hlMJS1vQtNLnnKWgKtaTfqprk9KFTlk119YXJ5ewstrTO69HAOejE0XE9WIRv1AGCEgDtOzVvai6lpXK+cLTH5PCd9Q5PbXnpL6T3wp1vcr1bwIynRjC/bsAmwUoXbYJKho5/RQBa81pQtsVOzddFOLy8nnay9uGNLe4kaTM/+dgTvHFXjR0h80dRmHeGc4hOCXXF5l11eQelTP8m+ocf9zsgzkl7yk75cv3923AulZxbKbIiHEuOeY1uPqgiPNOi3lb0czngrc8OYOlzTq3Qj4iQzsQs1XycpV+hyXLpHc52UoVEg6vFZTOoQgcFzVJ6D5PDpyRL7hh63vWInvcf9vOH+YgH/+T53nYByb7omcGroJoHGeInyPPJlWAb7KauQuXFrmQXbdRc091zyM3TnUVY5H3lxLYjLsXd6qGF0RbMcvPKAoF/0QQ16oU/yz58vtW/ocb9D8gyl154v/XIFP17lGtLozkpbARYJbN3meFTc46xuc40sUR4/tgc/CiyAFntAbR8Nl+EKP/DIgwCBQL2nKzpwYOdUk/ByhVBf4Y2zx3vzlSuUzp/aAPYNTW5/6fnS98Cfvsr11Qp+XA0ITiBp0JV1Pamq0iN2l7U4vbpsAwQ6dZa9x+7oPWXgtnTiQXCW4L1BpRTDDNuTB6puHtE1xccv9UQjVUamOudUW+ULx90+tybtG5rc74w8I+m150u/Wr+PxVtfq3OBxerAHE9vixxLkQY33MC+c87Mo+ePCoY1rN8vbUb0uiYXx9HmGxlnDpOsuhoiY8M0o+HEmtuBQhEC3c3NIy/lJPucpG9ocr/kTL7H/XTv9tUCfpx1qzvukI7UPcyVpggg97djA3VPHq6+llmr2pbZxYzsrWLeEXeHDNcvPMon3Mui3TKCbKXqWqGLhu0kfGj47EUCYWfM+n12+38BAAD//67q+071bQAA
---
apiVersion: kubescim.io/v1alpha1
kind: ScimJournal
metadata:
  annotations:
    kubescim.io/bytes: "232"
    kubescim.io/newest: "2027-01-01T07:05:36.537911Z"
    kubescim.io/oldest: "2027-01-01T07:05:36.537911Z"
  creationTimestamp: "2027-01-01T07:05:37Z"
  generation: 1
  labels:
    kubescim.io/log: confirmations
    velero.io/restore-name: frozen
  name: confirmations
  namespace: released-history
  resourceVersion: "371"
  uid: bc7b0824-1eb6-43ef-afa8-8cee5db08693
spec:
  data: H4sIAAAAAAAA/2zPzU6tMBTF8fl9jDVuT/oNdHQfQicaBz1lE5tQQCioIby7aY5Dh3uv5Jf8T5SUCR5KqIYLyYV8Eo0X1mt3s7rppHwBw0YfO02R4JVxuhXadUa3WirHQAdNBR5xnoa0ZurBEGKZV/gTcUyPNfQ5TVWa97U6v4+LoXwv9X7eaAVD6iulTGt75biwreCmCXfe3QfFTTMoLazpRXBgmEJ+SOE/fYW8jHSLcwbDstKR5n37s8vcrNQ16gjjThv864kllPcqxZIOqjJ9wg9h3Oh6u/79BAAA//9+qNceJQEAAA==
---
apiVersion: kubescim.io/v1alpha1
kind: ScimJournal
metadata:
  annotations:
    kubescim.io/bytes: "917"
    kubescim.io/newest: "2027-01-01T07:05:36.611446Z"
    kubescim.io/oldest: "2027-01-01T07:05:36.545595Z"
  creationTimestamp: "2027-01-01T07:05:36Z"
  generation: 2
  labels:
    kubescim.io/log: copies
    velero.io/restore-name: frozen
  name: copies
  namespace: released-history
  resourceVersion: "361"
  uid: fabf329a-b057-45b8-9079-71e3b38d9ef0
spec:
  data: H4sIAAAAAAAA/3yRX2/TPBTG79+Pca7jKf6XOJYmvQyt3YANFRiMIi4c+yRkbWLXSVrK1O+OXK6QgCvLx9Lv8fM7zzB1PYIGlrOS5JTk9ENe6lxqXlxIIWUl15DBiLsZB4ugmSi4ynlRCa44ZWUGuMdhAg3Whw4dZGDs5CPoZ7Db7teT30yGpISE8nNMoPMQThlMx5CuDyNGyKBzCeUUNgpzQptSEGEkJaZhDWmkKKRVBkvRQAaDOX+99QP+j99NH7Z4YX0PGcxnjChqlEYYUrsaiRDOElWVFTF5zZShzjmbMCHivvPz+CcLrLioKE0KrA/HVGoMaNNp7NTtEfQUZ0yCzBZdmgczjgcfU/6eahNbP7DO6c1c42i7nmzwSJxrnK0cK03JUDVO95e0ErLIpkuWhUuq2zfD465jfHP3fhMWSpLH6+XVSq86d9W/PKy/LW+F9UjusL65WS6O1dPtKNXiXnQ8hncPr1+ZVq+e3l5/nD79kFytQ75rh8+H4/ZFEj6PGO//ou6UgY1optTlXzZ+32IGbfRzGEF/gbx0qmGmJLZkhghmOVFCcCK4wJryilmF8PV0+u9nAAAA//+6rqgQewIAAB+LCAAAAAAAAP9skc9ymzAQh+99jD0jj5BACE513OZfW9IkpGm5MEJaDCFGRAgnTibv3iE91ieNdmd+++23b+C7HUIGjLKE0JDQsKBJRuOMi5UIwygSJQQw4dOMg0bIWCS4pFykEZc85DQA3OPgIQNtxw4NBKC0tw6yN9CP3b+W7b0iy4Qlys5uCfoownsA/jAu37sJHQTQGcgglrSmlFLCWcNIFHFBJDUJiRilGg1PIoUQwKA+0K0xn/FF7cZHXGm7gwDmjxTVNKIxVBGjY0MirhNSc4akiZSWqUQeihQCGB3uOztPxySwZMWjdDGg7XhYdppG1MurtO/2CJl3MwYwT+jy4zTvATx3vm3xcWHah5nCicViq3dZP9c46W5HejwQYxqjU8MSlTCUjcnWJ4f5y5beb3rjy2m8xE1r2kTHNclN6a6H9bx1Py6n3yQ+H76enF6cquo2fb2odfkkcrvdh729fwjPRVFg2ZD6xOV3nG0uVE6K9tWc9X8uz37al0rntss3U311Lqv82nuzccnVr+rBPfdykEV1t17rb/dSt7ffb27Sh/ZVzFes4HMV6u3ixaHyaI7KE6uUy/L/m79/+hsAAP//jk9ZAHcCAAA=
---
apiVersion: kubescim.io/v1alpha1
kind: ScimJournal
metadata:
  annotations:
    kubescim.io/bytes: "1047"
    kubescim.io/newest: "2027-01-01T07:05:38.979782Z"
    kubescim.io/oldest: "2027-01-01T07:05:29.470954Z"
  creationTimestamp: "2027-01-01T07:05:30Z"
  generation: 3
  labels:
    kubescim.io/log: refusals
    velero.io/restore-name: frozen
  name: refusals
  namespace: released-history
  resourceVersion: "459"
  uid: 7f77bc32-aac7-4549-a08c-2d658106f9bc
spec:
  data: H4sIAAAAAAAA/2yQza4TIRzF9z4FOStNmEphPln5BGrSutFxQeFvSjpfAlNtmnl3Q7vw5uYugcP5/XLuSH4kaEghm0LsC7E/ikaLSstuVzaiq8rv4Ij0e6XJErQsa9UKVXelatVeSg660pSgEejXGsmBw9g0B+g77OCfb/MlmSIjcte8htz0uMTGkW5LPn6LFMAxmYfPxadP9NeMy0A7O4/guJphpQj9447FpDM01kjhc45zTPTnjU/bT/7UMkPWGSmdZweNr18OR3DQ5JbZPwQ/ZnrMdsmkNUKXouOI1o/Hp906+TwBxRwKZOI8vTDQrH8N78F8ZGYIZNyN5WXY6cbSmdjB+jHjWA/RSNVVXVWQVHVRitoV7ck0hVOtq5TprLOnHuz9f7pmkcKVwgds27t/AQAA//8Pm5ByvgEAAB+LCAAAAAAAAP80kDFz2zAMhff+ChxmKpVFxZbVpUO9dUyXbhCJWGxE0iXApLmc/3uP9mUEcO+9D+8DNUTGGYd+OHT9rut3T/1h7h9nu3/Yj8ednX6jQeG/lZNjnIdxb6fe7o+jnezODgb5lZPijIWfq7BHg+Q0F5w/0G3hfssvSl2LaF65luZ0W+LVoL5f2vhLuKDB4HHGo+/Hfnm2HQ/cdyMt1NFoD93jZKfDQosdrUODiW7shf+wU/bf+R/Fy8YPLkc0dyDaGkhkXXMz/nH6eXo6oUFO/pLDDe5rS5ZGpqRVcB6HY1OT5IQz6spQOOZX2uBcqXhY8+YFdA0CpRUjamBhR1UYggrcP4SV5C5kD5ozRErvUFsWhAQEsuai0Pr/BinrGtIZ3kjArZTO7A1Q8kAJyMeQgmghzQViFQXPLniGt6ArvNSFxYX4CSl4vX75HwAA//8uN6O92AEAAB+LCAAAAAAAAP80kT+P2zAMxfd+CoKzfHVin/+oS4suHTtclxYdGIsXCWdLqUglPQT57oUSdJSI996Pj1fUsDFa3Lf7sWl3Tbt7aUfbPttueprHeZz2P9Gg8J/CcWG0+37oprYb5r6bul03GOQzR0WLmV+LsEODtGjKaK+4rOExS29KTY2oXqnk6nT/xJtBfT/V5w/hjAaDQ4vD1A679kDNMrbU9G6YGprnsemp58NIz687HtBgpDu759V95r+0nVZ+WtKGBs+0Fha0v654IvVoK1Q4cxXxBe0rrcK33+ZBTWul3Vh9qunfv7x8/YYGObpTCvcFPlY6qfRKWgRtv5+rmCRFtKieIfOWzrTCsVB24NPqBNQHgVzLEzVw4IWKMAQVeLQAnuQhZAeaEmwU36HULAgRCMSnrFBv9AliUh/iES4ksHiKR3YGKDqgCOS2EINoJk0ZtiIKjpfgGC5BPbyVA8sStv+Qgrfbh38BAAD//4Dkteb8AQAA
---
apiVersion: kubescim.io/v1alpha1
kind: ScimJournal
metadata:
  annotations:
    kubescim.io/bytes: "850"
    kubescim.io/newest: "2027-01-01T07:05:36.575796Z"
    kubescim.io/oldest: "2027-01-01T07:05:27.199485Z"
  creationTimestamp: "2027-01-01T07:05:28Z"
  generation: 3
  labels:
    kubescim.io/log: roles
    velero.io/restore-name: frozen
  name: roles
  namespace: released-history
  resourceVersion: "378"
  uid: d0efe134-f65e-4869-aff6-7b0756e6583e
spec:
  data: H4sIAAAAAAAA/7ySu47UMBSGex7j1PHK1/hSIfEGCBoQhWMfZ8wmToiThdVq3x15hJhiKEZCO6V/2f/lk19gzzOCA065JpQRyj5R7ahyXD8wa6VRX6CDij8OLAHBcdkLQ0VvpTCCMdMBPmHZwcG4+bJjhA7257VZfq64QQc5goMQDSaDlLCkJZFeMeITTyQp2atgPGqZoIPiz2XGpeB7/OXndcKHsMzQwbZMCO4FHnNpfh+mo+64fWzq32dPGX/+OdXVt7aw4YS+YiSnXPdle25bjuE7htZ4yTG4f2QNucRcxnZjrW3PaVuO8QTu61n49vr67n+52Ru5Uc2FVVYR5KInkvaRmMFrEoWJSngbYhguAB7zfi9s11FvT43TW38biwGpFERZSok0MhBDNSMyDCJFKZOl/LK/+vle1K6jbqD2OwAA//94yixepAMAAB+LCAAAAAAAAP9kj8Fu8jAQhO//U6A5x8iODSQ+/VLfoGovvRl7KS6Jk3odKEK8e2VU9dLjrkYz33dDiSPBopXtTkglpHqROys3tu3XZquk6t7QgOlzoeQJtjVb3Um97Y3utGp1AzpTKrDIdJ5OFNCgXOda+cqU0SAGWHgVPEmjxaaXUpjOeNHJnRLG7/UhGHPoZYsGyT1g2I3/6cuN80BrP41oEKi4OMCiHGm1MOXVxfGKF54phcdongaCveEUUx18GhYulJ/r97f3HOnyc/Hsqg4yDeSYgjhGLlO+Vtll/0G+Kk0xePsXZh9TiOm9BmbG/f7vOwAA//+g95seRgEAAB+LCAAAAAAAAP9sj81u6jAUhPf3KdCsY+TE+cOrK903uGo33Zl4Ai7BSW0HihDvXhlVXXV5jkYz33dHcmdCo5JVJ2QpZPkiOy0brdpt0zXdrn1DgciPlX4gdFW3qpeq3dWqV6VSBXihT9AIvMwnWhRItyVXvkYGFHAWGoPtOfaUohy7WtSmKYUZq1GMTd02Q2/Y1SMKePOEOcyef/lpzsvE7TCfUcAyGTdBIx25WSPD5mrixnJiem6GeSL0HSfn896/aY2J4X/+/tReHK/fV1xMtkHgRBNpxdHFNIdbdl337xyy0ezsoH9h2TtvnT/kxBLxePz5CgAA///6WBA8RgEAAA==
---
apiVersion: kubescim.io/v1alpha1
kind: ScimHold
metadata:
  annotations:
    kubescim.io/bytes: "524"
    kubescim.io/newest: "2027-01-01T07:05:38.970579836Z"
    kubescim.io/oldest: "2027-01-01T07:05:36.643344586Z"
  creationTimestamp: "2027-01-01T07:05:36Z"
  generation: 3
  labels:
    kubescim.io/log: okta-65819e198c32566a
    velero.io/restore-name: frozen
  name: okta-65819e198c32566a
  namespace: released-history
  resourceVersion: "388"
  uid: dfa13326-9508-4889-99a5-a47011519524
spec:
  data: H4sIAAAAAAAA/2zNPU4DMRBH8Z5j/Gsb2R7Pej3ngIbOHxNhZdmgxBRRlLujpaZ/T78H5vhSCIILyTpvnX9zSRwLLa9LJIqR1+UDBvtlbwohDuRTyEwGn7p1yANnvUPQcuZGtbRQe9D11FgJBrfx9/0PEPscPKcDaNvQfUJwOc9ijxwG8/59zO83vcJgdAhyd9HVE1kN6mwstdgSKVleaU21VIrUYNB106mQef3R5/PlNwAA///qtUz96QAAAB+LCAAAAAAAAP9czbEOgkAMBuDdx/hnMKV3Z6HPoQvGQUpNUDwTucUQ3t1Zn+BbUaanQ8HEUlNTU3MkUUoaZC9CIlG46VEhv7I5NCSO4RCjxAqLlzL7CF3x8M8CPcO6LlkYrsbDyN7eLHnApcLb727Fx1Mu0/zHtT8ctz22bfcNAAD///w7wN+ZAAAAH4sIAAAAAAAA/2zNMU4DMRBG4Z5j/LWNxlnv2J5zQEM3a88KK2GDEoMURbk7Wur07+m7Y/Qvg+BAh+QpeApvlIRmmfJrSTSnkif+gMN23qpBJqLMFIlmh087NcgdR7tBkDi0tnCrldO0Bp0qr3C49v/vOcCcOZcYdqCeum0DgvNxqN9zOIzb9z6/X+0Ch94g4EwcaFFfE6mPjbPXUpKPGm1JOq/BGA7NtI7+q8Mg4/Jjj8fLXwAAAP//LJPFf+0AAAA=
---
apiVersion: kubescim.io/v1alpha1
kind: ScimHold
metadata:
  annotations:
    kubescim.io/bytes: "105"
    kubescim.io/newest: "2027-01-01T07:05:38.966869141Z"
    kubescim.io/oldest: "2027-01-01T07:05:38.966869141Z"
  creationTimestamp: "2027-01-01T07:05:34Z"
  generation: 6
  labels:
    kubescim.io/log: counts
    velero.io/restore-name: frozen
  name: okta-65819e198c32566a-count
  namespace: released-history
  resourceVersion: "387"
  uid: 0855c420-b09e-4e7c-bbe1-e45acacbe60d
spec:
  data: H4sIAAAAAAAA/6pWKsnMTVWyUjIyMDLXNTDUNTAMMTC3MjC1MrbQszQzszCzNDQxjFLSUSrOLy1KBqnMzy5JVNJRSsrJT85OTVGyKikqTdVRykgs9slPh/BquQABAAD//3G+FxVXAAAA
---
apiVersion: kubescim.io/v1alpha1
kind: ScimRequest
metadata:
  annotations:
    kubescim.io/created-by: user:admin
  creationTimestamp: "2027-01-01T07:05:37Z"
  generateName: request-
  generation: 1
  labels:
    velero.io/restore-name: frozen
  name: request-nh585
  namespace: released-history
  resourceVersion: "377"
  uid: 60630a7f-bc27-4ffe-87b5-acd9c0688420
spec:
  rejectRemovals:
    keys:
    - c995c3bac2bd2e8fc5e3
    source: okta
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:37Z"
    message: 'Held removals dropped: 1.'
    observedGeneration: 1
    reason: Done
    status: "True"
    type: Ready
  done: 1
  endedAt: "2027-01-01T07:05:37Z"
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-01T07:05:26.699Z"
    kubescim.io/last-modified: "2027-01-01T07:05:34.486Z"
    kubescim.io/last-modified-by: client:okta-2027
    kubescim.io/source: okta
  creationTimestamp: "2027-01-01T07:05:26Z"
  generation: 2
  name: 07239595-e236-406d-8ba7-d38d53a9cdcb
  namespace: released-history
  resourceVersion: "342"
  uid: 1f21a6be-ab9c-4e04-8749-806ad839e7ab
spec:
  active: true
  title: Manager
  userName: kit@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:26Z"
    message: The resource fits its schemas.
    observedGeneration: 2
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 2
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-01T07:05:26.774Z"
    kubescim.io/last-modified: "2027-01-01T07:05:26.774Z"
    kubescim.io/last-modified-by: client:okta-2027
    kubescim.io/source: okta
  creationTimestamp: "2027-01-01T07:05:26Z"
  generation: 1
  name: 680610ba-c70a-4d68-a997-4a4eb7a5f1e6
  namespace: released-history
  resourceVersion: "296"
  uid: 063494b2-5d41-430e-8160-19158b0202ab
spec:
  active: true
  title: Engineer
  userName: held@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:26Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/confined: "true"
    kubescim.io/created: "2027-01-01T07:05:26.954Z"
    kubescim.io/last-modified: "2027-01-01T07:05:42.018Z"
    kubescim.io/last-modified-by: client:admin
    kubescim.io/source: subsidiary
  creationTimestamp: "2027-01-01T07:05:26Z"
  generation: 151
  name: 84b35e24-3caa-4cad-80e8-50beeacf604c
  namespace: released-history
  resourceVersion: "560"
  uid: 9d890746-af8c-4c0a-a543-eabcfae4df64
spec:
  active: true
  title: 05ada863a4cf9660fd8c68e2295f1d35b2264815f5b605003d6625bd9e0492cfe3a9bd755b03184253675f629892ff233af32620953f049abda1131325a3a52d
  userName: sub@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:27Z"
    message: The resource fits its schemas.
    observedGeneration: 151
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 151
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-01T07:05:26.796Z"
    kubescim.io/last-modified: "2027-01-01T07:05:26.796Z"
    kubescim.io/last-modified-by: client:okta-2027
    kubescim.io/source: okta
  creationTimestamp: "2027-01-01T07:05:26Z"
  generation: 1
  name: 9d040bf3-e2e0-4aba-a437-58387bab343c
  namespace: released-history
  resourceVersion: "294"
  uid: 71869084-1187-4412-a931-d304c51a2745
spec:
  active: true
  title: Engineer
  userName: rejected@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:26Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-01T07:05:26.742Z"
    kubescim.io/last-modified: "2027-01-01T07:05:29.445Z"
    kubescim.io/last-modified-by: user:admin
    kubescim.io/source: okta
    kubescim.io/suspended: lost laptop
  creationTimestamp: "2027-01-01T07:05:26Z"
  generation: 1
  name: c1dce043-5900-484c-8071-4cb3fd44f902
  namespace: released-history
  resourceVersion: "326"
  uid: 2462d439-8c60-4bd7-8990-f846464bd217
spec:
  active: true
  title: Engineer
  userName: sam@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:26Z"
    message: The resource fits its schemas.
    observedGeneration: 1
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimUser
metadata:
  annotations:
    kubescim.io/created: "2027-01-01T07:05:26.757Z"
    kubescim.io/last-modified: "2027-01-01T07:05:34.513Z"
    kubescim.io/last-modified-by: client:okta-2027
    kubescim.io/source: okta
  creationTimestamp: "2027-01-01T07:05:26Z"
  generation: 2
  name: c2485d26-0580-47ab-9bf2-47f23054d0a6
  namespace: released-history
  resourceVersion: "346"
  uid: 43c5c5ec-3fa0-4db4-9c5e-9e633c448850
spec:
  active: false
  title: Engineer
  userName: ada@example.com
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:26Z"
    message: The resource fits its schemas.
    observedGeneration: 2
    reason: Valid
    status: "True"
    type: Ready
  observedGeneration: 2
---
apiVersion: kubescim.io/v1alpha1
kind: ScimGroup
metadata:
  annotations:
    kubescim.io/created: "2027-01-01T07:05:26.975Z"
    kubescim.io/last-modified: "2027-01-01T07:05:36.575Z"
    kubescim.io/last-modified-by: client:okta-2027
    kubescim.io/source: okta
  creationTimestamp: "2027-01-01T07:05:26Z"
  generation: 2
  name: 07d8f2a7-c72a-42c3-8443-434eb1392c8e
  namespace: released-history
  resourceVersion: "358"
  uid: c23fcdf6-dcf0-49fc-8027-b2ad1759b3ca
spec:
  displayName: ops
  members:
  - value: 07239595-e236-406d-8ba7-d38d53a9cdcb
  - value: c1dce043-5900-484c-8071-4cb3fd44f902
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:27Z"
    message: The resource fits its schemas.
    observedGeneration: 2
    reason: Valid
    status: "True"
    type: Ready
  - lastTransitionTime: "2027-01-01T07:05:36Z"
    message: Every member exists.
    observedGeneration: 2
    reason: MembersFound
    status: "True"
    type: MembersResolved
  memberCount: 2
  observedGeneration: 2
---
apiVersion: kubescim.io/v1alpha1
kind: ScimRoleBinding
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: "2027-01-01T07:05:27Z"
  generation: 1
  name: ops
  namespace: released-history
  resourceVersion: "357"
  uid: a1ba4f9c-cc21-4999-9fb5-440d54fdbab9
spec:
  group:
    id: 07d8f2a7-c72a-42c3-8443-434eb1392c8e
  namespaces:
  - released-history
  roleRef:
    kind: ClusterRole
    name: view
  subject:
    prefix: 'oidc:'
status:
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:27Z"
    message: The group's active members have the role.
    observedGeneration: 1
    reason: Bound
    status: "True"
    type: Ready
  groupID: 07d8f2a7-c72a-42c3-8443-434eb1392c8e
  observedGeneration: 1
  subjects: 1
---
apiVersion: kubescim.io/v1alpha1
kind: ScimTenant
metadata:
  annotations:
    kubescim.io/last-modified-by: user:admin
  creationTimestamp: "2027-01-01T07:05:24Z"
  generation: 2
  name: default
  namespace: released-history
  resourceVersion: "426"
  uid: 2d201126-5c1e-4709-87bd-ef7135f23ef7
spec:
  baseURL: https://scim.example.com/scim/released-history/v2
  clients:
  - access: Admin
    name: admin
    tokenSHA256: efd1e1777db247db20b96d45652081075723744f3328648d0f6d73ca8dd7702e
  - access: Write
    name: okta-2027
    source: okta
    tokenSHA256: 0d01a25c3143854c1e2fed217a32055d9cac3a67aea6bfaec7d4174746831f97
  - access: Write
    name: subsidiary
    scope:
      hide:
      - title
      operations:
      - Create
      - Update
      resourceTypes:
      - User
      resources: Own
      write:
      - userName
      - active
    tokenSHA256: b26b4017d285f21c10738cd135de074de9000345207656fb8607590c09b769dc
  history:
    maxBytes: 1Mi
    retention: 36500d
  me:
    audience: people
    issuer: https://127.0.0.1:0/issuer
  removalGuard:
    limit: 0
    window: 1h
status:
  clients:
  - lastSeen: "2027-01-01T07:05:36Z"
    name: admin
  - lastSeen: "2027-01-01T07:05:26Z"
    name: okta-2027
  - lastSeen: "2027-01-01T07:05:26Z"
    name: subsidiary
  conditions:
  - lastTransitionTime: "2027-01-01T07:05:39Z"
    message: 'Removals are held, and a real leaver may be among them. Run kubescim
      removals list -n released-history, then approve or reject them: 1 from "okta".'
    observedGeneration: 2
    reason: RemovalsHeld
    status: "True"
    type: RemovalsHeld
  - lastTransitionTime: "2027-01-01T07:05:24Z"
    message: The SCIM endpoint is on.
    observedGeneration: 2
    reason: Serving
    status: "True"
    type: Ready
  customResources: 0
  groups: 1
  history:
  - share: changes
    since: "2027-01-01T07:05:24Z"
  - share: confirmations
    since: "2027-01-01T07:05:36Z"
  - share: copies
    since: "2027-01-01T07:05:36Z"
  - share: refusals
    since: "2027-01-01T07:05:29Z"
  - share: roles
    since: "2027-01-01T07:05:27Z"
  observedGeneration: 2
  suspended: 1
  url: https://scim.example.com/scim/released-history/v2
  users: 6
  withoutSource: 0
